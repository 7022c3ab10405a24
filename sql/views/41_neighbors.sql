-- One row per series and other series of the same variable and grid of times, within the distance limit. It serves
-- until the first fill. It is one chain, grouped by all that a query may filter on, so that only the pairs asked for are
-- measured.
CREATE OR REPLACE VIEW wx.pairs AS
WITH placed AS (
    SELECT
        series_id, station_id, variable, step_s, lat, lon,
        (epoch(coalesce(first_time, derived_from))::BIGINT % step_s + step_s) % step_s AS phase
    FROM wx.series JOIN wx.stations USING (station_id)
    WHERE kind = 'station'
),
near AS (
    SELECT a.*, b.series_id AS neighbor_series_id, b.station_id AS neighbor_id
    FROM placed AS a
    JOIN placed AS b ON a.variable = b.variable AND a.step_s = b.step_s AND a.phase = b.phase
        AND a.station_id <> b.station_id
    JOIN wx.neighbor_limits AS l ON l.daily = (a.step_s = 86400)
    WHERE l.max_distance_km IS NULL OR wx.distance_km(a.lat, a.lon, b.lat, b.lon) <= l.max_distance_km
),
sums AS (
    SELECT
        c.station_id, c.neighbor_id, c.variable, c.step_s, v.kind = 'direction' AS circular, count(b.value) AS n,
        sum(a.value + 0 * b.value) AS x, sum(b.value) AS y, sum(a.value * a.value + 0 * b.value) AS xx,
        sum(b.value * b.value) AS yy,
        sum(CASE WHEN v.kind = 'direction' THEN cos(radians(a.value - b.value)) ELSE a.value * b.value END) AS xy
    FROM near AS c
    JOIN wx.variables AS v USING (variable)
    LEFT JOIN wx.checked AS a ON a.series_id = c.series_id
    LEFT JOIN wx.checked AS b ON b.series_id = c.neighbor_series_id AND b.time = a.time
    GROUP BY c.station_id, c.neighbor_id, c.variable, c.step_s, v.kind
)
SELECT
    station_id, neighbor_id, variable, step_s, n AS overlap,
    round(wx.correlation(n, x, y, xx, yy, xy, circular), 6) AS correlation
FROM sums;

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
