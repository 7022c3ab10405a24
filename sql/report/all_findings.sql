SELECT * FROM wx.episodes WHERE station_id IN $station_ids ORDER BY severity DESC, station_id, variable, first_time, rules;
