-- One row per station and step: its years, and the share of its values that no file gave.
WITH records AS (
    SELECT
        s.station_id, s.step_s, min(s.first_time) AS first_time, max(s.last_time) AS last_time,
        string_agg(s.variable, ' ' ORDER BY v.position) AS variables, count(*) AS series, sum(s.readings) AS readings
    FROM wx.series AS s
    JOIN wx.variables AS v USING (variable)
    WHERE s.readings > 0 AND s.station_id IN (SELECT unnest($station_ids::VARCHAR[]))
    GROUP BY s.station_id, s.step_s
)
SELECT
    r.station_id, t.name, r.step_s, r.first_time::DATE AS first_date, r.last_time::DATE AS last_date,
    (epoch(r.last_time) - epoch(r.first_time) + r.step_s) / 31556952 AS years, r.variables,
    1 - r.readings / (r.series * ((epoch(r.last_time) - epoch(r.first_time)) / r.step_s + 1)) AS share_missing,
    t.lat IS NOT NULL AND t.lon IS NOT NULL AS placed
FROM records AS r
JOIN stations AS t USING (station_id)
ORDER BY r.station_id, r.step_s DESC;
