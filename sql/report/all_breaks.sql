SELECT * FROM breaks WHERE station_id IN $station_ids ORDER BY station_id, date, variable;
