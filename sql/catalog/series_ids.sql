SELECT station_id, variable, step_s, series_id FROM wx.series;
