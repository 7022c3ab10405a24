SELECT station_id, name, lat, lon, elevation, wind_height, timezone FROM stations ORDER BY station_id;
