SELECT station_id, guide_id, distance_km FROM wx.guides ORDER BY station_id, distance_km, guide_id;
