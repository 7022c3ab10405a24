SELECT station_id, name, lat, lon, elevation, region, wind_height, timezone
FROM stations
WHERE station_id IN $station_ids
ORDER BY station_id;
