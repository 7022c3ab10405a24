-- One row per station and position that a source has given it.
-- lat: Degrees north
-- lon: Degrees east
-- elevation: Metres above sea level
-- first_date: The first day there, if known
-- last_date: The last day there, if known
-- file: A file that says so; NULL for wxetl.toml
CREATE OR REPLACE VIEW station_positions AS
SELECT
    station_id, lat, lon, elevation, min(first_date) AS first_date, max(last_date) AS last_date,
    min(path) AS file
FROM wx.station_sources
WHERE lat IS NOT NULL
GROUP BY station_id, lat, lon, elevation;
