-- One row per series and other series of the same variable and grid of times, with the distance between
-- their stations. With `any_step`, all sub-daily grids count as one. The latitude test is a cheap first cut.
CREATE OR REPLACE MACRO wx.candidates(max_km, any_step) AS TABLE
WITH near AS (
    SELECT
        a.station_id, b.station_id AS neighbor_id, wx.distance_km(a.lat, a.lon, b.lat, b.lon) AS distance_km,
        b.elevation - a.elevation AS elevation_diff_m
    FROM stations AS a
    JOIN stations AS b ON a.station_id <> b.station_id AND b.kind = 'station'
    WHERE max_km IS NULL
        OR (abs(a.lat - b.lat) * 111 <= max_km AND wx.distance_km(a.lat, a.lon, b.lat, b.lon) <= max_km)
),
grids AS (
    SELECT
        series_id, station_id, variable, step_s,
        CASE
            WHEN any_step AND step_s < 86400 THEN 0
            ELSE step_s * 86400::BIGINT + (epoch(coalesce(first_time, derived_from))::BIGINT % step_s + step_s) % step_s
        END AS grid
    FROM wx.series
)
SELECT
    x.series_id, y.series_id AS neighbor_series_id, n.station_id, n.neighbor_id, x.variable, x.step_s,
    n.distance_km, n.elevation_diff_m, x.grid
FROM near AS n
JOIN grids AS x ON x.station_id = n.station_id
JOIN grids AS y ON y.station_id = n.neighbor_id AND y.variable = x.variable AND y.grid = x.grid;
