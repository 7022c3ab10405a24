SELECT * FROM yearly WHERE station_id IN $station_ids ORDER BY station_id, variable, year;
