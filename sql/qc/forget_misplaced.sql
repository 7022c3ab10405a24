DELETE FROM wx.misplaced WHERE station_id IN (SELECT station_id FROM wx.series WHERE series_id IN $ids);
