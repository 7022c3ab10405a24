-- One row per neighbour behind an estimate. Methods that weigh a few neighbours keep their values as they
-- were then; for the others they are looked up.
WITH used AS (
    SELECT
        s.station_id, s.variable, s.step_s, e.method, e.inputs, f.coefficients,
        unnest(f.neighbor_ids) AS neighbor_id, generate_subscripts(f.neighbor_ids, 1) AS position
    FROM wx.estimates AS e
    JOIN wx.fits AS f USING (series_id, run_id, fit)
    JOIN wx.series AS s USING (series_id)
    WHERE e.series_id = $series_id AND e.time = make_timestamp($second::BIGINT * 1000000)
),
now AS (
    SELECT s.station_id AS neighbor_id, s.variable, s.step_s, c.value
    FROM wx.checked AS c
    JOIN wx.series AS s USING (series_id)
    WHERE c.time = make_timestamp($second::BIGINT * 1000000)
)
SELECT
    u.neighbor_id, b.name, wx.distance_km(a.lat, a.lon, b.lat, b.lon) AS distance_km,
    if(u.method IN ('mlr', 'idw'), u.inputs[u.position], now.value) AS value,
    u.coefficients[u.position] AS coefficient
FROM used AS u
JOIN stations AS a USING (station_id)
LEFT JOIN stations AS b ON b.station_id = u.neighbor_id
LEFT JOIN now USING (neighbor_id, variable, step_s)
ORDER BY u.position;
