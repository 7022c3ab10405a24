SELECT * FROM wx.seasons WHERE season = 'year' AND station_id IN $station_ids ORDER BY station_id, year;
