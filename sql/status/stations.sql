-- One row per station and step with readings.
WITH records AS (
    SELECT
        s.station_id, s.step_s, min(s.first_time) AS first_time, max(s.last_time) AS last_time,
        string_agg(s.variable, ' ' ORDER BY v.position) AS variables,
        bool_or(s.fill_run IS NULL) AS unfilled
    FROM wx.series AS s
    JOIN wx.variables AS v USING (variable)
    WHERE s.readings > 0
    GROUP BY s.station_id, s.step_s
),
shares AS (
    SELECT
        station_id, step_s, sum(observed + corrected) / sum(steps) AS share_observed,
        sum(estimated) / sum(steps) AS share_estimated, sum(missing) / sum(steps) AS share_missing
    FROM coverage
    GROUP BY station_id, step_s
)
SELECT
    r.station_id, t.name, t.lat, t.lon, t.elevation, r.step_s, r.first_time::DATE AS first_date,
    r.last_time::DATE AS last_date, r.variables, h.share_observed, h.share_estimated, h.share_missing,
    r.unfilled AND t.kind = 'station' AS unfilled, t.wind_height
FROM records AS r
JOIN stations AS t USING (station_id)
JOIN shares AS h USING (station_id, step_s)
ORDER BY r.station_id, r.step_s DESC;
