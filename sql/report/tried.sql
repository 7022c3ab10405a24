SELECT DISTINCT station_id FROM wx.series WHERE series_id IN (SELECT series_id FROM wx.trials);
