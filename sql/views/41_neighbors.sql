-- One row per series and other series within the distance limit of the last fill.
CREATE OR REPLACE VIEW wx.near AS
SELECT c.*
FROM wx.candidates((SELECT max(coalesce(max_distance_km, 1e5)) FROM wx.neighbor_limits), false) AS c
JOIN wx.neighbor_limits AS l ON l.daily = (c.step_s = 86400)
WHERE coalesce(c.distance_km <= l.max_distance_km, true)
    AND c.station_id IN (SELECT station_id FROM stations WHERE kind = 'station');

-- One chain, grouped by all that a query may filter on, so that only the pairs asked for are measured.
CREATE OR REPLACE VIEW wx.pairs AS
SELECT
    c.station_id, c.neighbor_id, c.variable, c.step_s, count(y.value) AS overlap,
    nullif(round(CASE
        WHEN v.kind = 'direction' THEN avg(cos(radians(x.value - y.value))) ELSE corr(x.value, y.value)
    END, 6), 'NaN'::DOUBLE) AS correlation
FROM wx.near AS c
JOIN wx.variables AS v USING (variable)
LEFT JOIN wx.checked AS x ON x.series_id = c.series_id
LEFT JOIN wx.checked AS y ON y.series_id = c.neighbor_series_id AND y.time = x.time
GROUP BY c.station_id, c.neighbor_id, c.variable, c.step_s, v.kind;

-- One row per station, neighbour and variable, within the distance limit of the last fill.
-- neighbor_id: The other station
-- distance_km: Great-circle distance
-- elevation_diff_m: The neighbour's elevation minus the station's
-- overlap: Steps at which both have a checked value
-- correlation: Pearson's r over those steps; NULL if either is constant. For directions, the mean cosine of their difference
-- eligible: Whether the pair meets the limits on elevation, overlap and correlation
CREATE OR REPLACE VIEW neighbors AS
SELECT
    p.station_id, p.neighbor_id, p.variable, p.step_s, wx.distance_km(a.lat, a.lon, b.lat, b.lon) AS distance_km,
    b.elevation - a.elevation AS elevation_diff_m, p.overlap, p.correlation,
    coalesce(abs(elevation_diff_m) <= l.max_elevation_diff_m, true)
        AND p.overlap * p.step_s >= coalesce(l.min_overlap_days, 0) * 86400
        AND p.correlation IS NOT NULL AND p.correlation >= coalesce(l.min_correlation, -1) AS eligible
FROM wx.pairs AS p
JOIN wx.stations AS a ON a.station_id = p.station_id
JOIN wx.stations AS b ON b.station_id = p.neighbor_id
JOIN wx.neighbor_limits AS l ON l.daily = (p.step_s = 86400);
