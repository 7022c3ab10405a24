-- What wxetl.toml last said of each station.
SELECT station_id, name, lat, lon, elevation, wind_height, timezone
FROM wx.station_records
WHERE authority = 4
ORDER BY station_id;
