SELECT station_id, name, lat, lon, elevation, wind_height, timezone, stamp_zone, kind FROM wx.stations ORDER BY station_id;
