FROM wx.pair_sums WHERE wx.among($ids::INTEGER[], series_id) OR wx.among($ids::INTEGER[], neighbor_series_id);
