-- The rows of the limits table that a user has added, changed or deleted since wxetl last wrote.
CREATE OR REPLACE VIEW wx.edited_limits AS
(FROM limits EXCEPT FROM wx.limits_seen) UNION ALL (FROM wx.limits_seen EXCEPT FROM limits);

-- The view stale, under a name that no user's table can have taken.
CREATE OR REPLACE VIEW wx.stale AS
WITH marks AS (
    SELECT layer, subject, series_id, first_time, last_time, cause FROM wx.marks
    UNION ALL
    SELECT layer, subject, series_id, NULL, NULL, 'limits'
    FROM wx.made AS m
    JOIN wx.series AS s USING (series_id)
    WHERE EXISTS (
        SELECT 1 FROM wx.edited_limits AS l WHERE l.variable = s.variable AND coalesce(l.station_id = s.station_id, true)
    )
)
SELECT
    m.layer,
    CASE WHEN m.layer NOT IN ('points', 'projection', 'grid') THEN m.subject END AS station_id,
    CASE WHEN m.layer IN ('points', 'projection') THEN m.subject END AS point_id,
    s.variable, s.step_s,
    CASE WHEN count(m.first_time) = count(*) THEN min(m.first_time)::DATE END AS first_date,
    CASE WHEN count(m.first_time) = count(*) THEN max(m.last_time)::DATE END AS last_date,
    string_agg(DISTINCT m.cause, ' ' ORDER BY m.cause) AS cause,
    CASE m.layer
        WHEN 'checked' THEN 'wxetl qc' WHEN 'points' THEN 'wxetl interpolate --points FILE'
        WHEN 'grid' THEN 'wxetl interpolate --grid FILE' WHEN 'projection' THEN 'wxetl downscale'
        WHEN 'homogenized' THEN 'wxetl homogenize --all' ELSE 'wxetl fill --all'
    END AS command
FROM marks AS m
LEFT JOIN wx.series AS s USING (series_id)
GROUP BY m.layer, m.subject, s.variable, s.step_s;
