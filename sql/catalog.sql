-- name: configure
DELETE FROM wx.station_records WHERE authority = 4;
INSERT INTO wx.station_records BY NAME SELECT *, 4 AS authority, false AS has_data FROM configured;

-- name: configured
-- What wxetl.toml last said of each station.
SELECT station_id, name, lat, lon, elevation, wind_height, timezone
FROM wx.station_records
WHERE authority = 4
ORDER BY station_id;

-- name: grids
-- One row per station and sub-daily step, the latest last: the remainder that its stamps leave.
SELECT station_id, step_s, (epoch(min(first_time))::BIGINT % step_s + step_s) % step_s
FROM wx.series
WHERE step_s < 86400 AND readings > 0
GROUP BY station_id, step_s
ORDER BY max(last_time), step_s;

-- name: guides
SELECT station_id, guide_id, distance_km FROM wx.guides ORDER BY station_id, distance_km, guide_id;

-- name: series_ids
SELECT station_id, variable, step_s, series_id FROM wx.series;

-- name: sites
SELECT station_id, name, lat, lon, elevation, wind_height, timezone, stamp_zone, kind FROM wx.stations ORDER BY station_id;

-- name: variables
SELECT variable FROM wx.variables ORDER BY position;

-- name: witnesses
-- The daily series that have no readings, but days made from sub-daily readings alone.
SELECT series_id FROM wx.series WHERE readings = 0 AND series_id IN (SELECT series_id FROM wx.derived WHERE share_estimated = 0);
