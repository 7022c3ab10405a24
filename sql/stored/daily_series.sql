SELECT series_id, station_id, variable FROM wx.series WHERE wx.among($ids, series_id) AND step_s = 86400 ORDER BY series_id;
