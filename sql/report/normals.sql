SELECT variable, month, value, years, first_year, last_year FROM normals WHERE station_id = $station_id ORDER BY ALL;
