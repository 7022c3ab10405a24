UPDATE wx.series AS s SET derived_from = d.first_time, derived_to = d.last_time
FROM (
    SELECT series_id, min(time) AS first_time, max(time) AS last_time
    FROM wx.series LEFT JOIN wx.derived USING (series_id)
    WHERE step_s = 86400
    GROUP BY series_id
) AS d
WHERE s.series_id = d.series_id;
