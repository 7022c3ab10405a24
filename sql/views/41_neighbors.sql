-- One row per station, neighbour and variable, within the distance limit of the last fill.
-- Pairs that a fill has measured are looked up; the others are measured when queried.
-- neighbor_id: The other station
-- distance_km: Great-circle distance
-- elevation_diff_m: The neighbour's elevation minus the station's
-- overlap: Steps at which both have a checked value
-- correlation: Pearson's r over those steps; NULL if either is constant
-- eligible: Whether the pair meets the limits on elevation, overlap and correlation
CREATE OR REPLACE VIEW neighbors AS
WITH candidates AS (
    SELECT c.*, l.max_elevation_diff_m, l.min_overlap_days, l.min_correlation
    FROM wx.candidates((SELECT max(coalesce(max_distance_km, 1e5)) FROM wx.neighbor_limits), false) AS c
    JOIN wx.neighbor_limits AS l ON l.daily = (c.step_s = 86400)
    WHERE coalesce(c.distance_km <= l.max_distance_km, true)
        AND c.station_id IN (SELECT station_id FROM stations WHERE kind = 'station')
),
-- One chain, grouped by all that a query may filter on, so that only the pairs asked for are measured.
measured AS (
    SELECT c.*, count(y.value) AS steps, corr(x.value, y.value) AS r
    FROM candidates AS c
    LEFT JOIN wx.checked AS x ON x.series_id = CASE WHEN NOT c.paired THEN c.series_id END
    LEFT JOIN wx.checked AS y ON y.series_id = c.neighbor_series_id AND y.time = x.time
    GROUP BY ALL
),
pairs AS (
    SELECT
        m.*,
        CASE WHEN m.paired THEN coalesce(p.overlap, 0) ELSE m.steps END AS overlap,
        nullif(CASE WHEN m.paired THEN p.correlation ELSE m.r END, 'NaN'::DOUBLE) AS correlation
    FROM measured AS m
    LEFT JOIN wx.pairs AS p USING (series_id, neighbor_series_id)
)
SELECT
    station_id, neighbor_id, variable, step_s, distance_km, elevation_diff_m, overlap, correlation,
    coalesce(abs(elevation_diff_m) <= max_elevation_diff_m, true)
        AND overlap * step_s >= coalesce(min_overlap_days, 0) * 86400
        AND correlation IS NOT NULL AND correlation >= coalesce(min_correlation, -1) AS eligible
FROM pairs;
