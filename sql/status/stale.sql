SELECT * FROM wx.stale ORDER BY layer, station_id, point_id, step_s DESC, variable;
