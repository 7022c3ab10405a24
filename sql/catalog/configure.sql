DELETE FROM wx.station_records WHERE authority = 4;
INSERT INTO wx.station_records BY NAME SELECT *, 4 AS authority, false AS has_data FROM configured;
