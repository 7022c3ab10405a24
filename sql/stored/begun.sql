SELECT count(fill_run) > 0 OR EXISTS (FROM wx.segments) FROM wx.series;
