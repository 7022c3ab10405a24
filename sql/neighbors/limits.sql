SELECT daily, max_distance_km FROM wx.neighbor_limits ORDER BY daily;
