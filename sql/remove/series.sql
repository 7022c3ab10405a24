SELECT series_id FROM wx.series WHERE station_id IN $station_ids;
