-- One row per estimate among the final values of the series in $ids, with the neighbours that had a value.
WITH estimated AS (
    SELECT v.series_id, v.time, s.variable, e.run_id, e.method, e.inputs, f.neighbor_ids, f.rmse, f.samples
    FROM wx.values_of($ids) AS v
    JOIN wx.series AS s USING (series_id)
    LEFT JOIN (FROM wx.estimates WHERE series_id IN $ids) AS e USING (series_id, time)
    LEFT JOIN (FROM wx.fits WHERE series_id IN $ids) AS f USING (series_id, run_id, fit)
    WHERE v.origin = 'estimated'
),
listed AS (
    SELECT
        series_id, time, variable, unnest(neighbor_ids) AS station_id,
        CASE WHEN method IN ('mlr', 'idw') THEN inputs[generate_subscripts(neighbor_ids, 1)] END AS kept
    FROM estimated
),
used AS (
    SELECT
        l.series_id, l.time,
        list({'id': l.station_id, 'name': t.name, 'value': coalesce(l.kept, c.value)} ORDER BY l.station_id) AS neighbors
    FROM listed AS l
    JOIN stations AS t USING (station_id)
    JOIN wx.series AS n ON n.station_id = l.station_id AND n.variable = l.variable AND n.step_s = 86400
    JOIN wx.checked AS c ON c.series_id = n.series_id AND c.time = l.time
    GROUP BY l.series_id, l.time
)
SELECT e.variable, e.time::DATE AS date, e.samples, e.rmse, u.neighbors, e.run_id, r.settings
FROM estimated AS e
JOIN wx.variables AS v USING (variable)
LEFT JOIN used AS u USING (series_id, time)
LEFT JOIN wx.runs AS r USING (run_id)
ORDER BY v.position, e.time;
