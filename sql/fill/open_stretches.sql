-- The series that lack a checked value somewhere in one of their stretches in `touched`.
CREATE OR REPLACE TEMP TABLE stretches AS FROM touched;

SELECT DISTINCT t.series_id
FROM stretches AS t
JOIN wx.series AS s USING (series_id)
LEFT JOIN (
    FROM wx.checked
    WHERE time BETWEEN make_timestamp($first::BIGINT * 1000000) AND make_timestamp($last::BIGINT * 1000000)
) AS c
    ON c.series_id = t.series_id AND c.time BETWEEN t.first_time AND t.last_time
GROUP BY t.series_id, t.first_time, t.last_time, s.step_s
HAVING count(c.time) < (epoch(t.last_time) - epoch(t.first_time)) / s.step_s + 1;
