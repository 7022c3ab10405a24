SELECT DISTINCT layer, coalesce(station_id, point_id, ''), cause, command FROM wx.stale ORDER BY ALL;
