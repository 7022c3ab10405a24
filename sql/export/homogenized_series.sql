SELECT DISTINCT series_id FROM wx.segments;
