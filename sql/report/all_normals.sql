SELECT * FROM normals WHERE station_id IN $station_ids ORDER BY station_id, variable, month;
