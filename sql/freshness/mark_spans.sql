-- Mark the series that were filled over another span than the one in `spans`, unless that was asked for by hand.
INSERT INTO wx.marks
WITH compared AS (
    SELECT
        m.subject, m.series_id, s.filled_to + to_seconds(s.step_s) AS next_time, n.last_time,
        s.filled_from = n.first_time AND s.filled_to < n.last_time AS grown
    FROM wx.made AS m
    JOIN wx.series AS s USING (series_id)
    JOIN (
        SELECT station_id, step_s, make_timestamp(first * 1000000) AS first_time, make_timestamp(last * 1000000) AS last_time
        FROM spans
    ) AS n USING (station_id, step_s)
    WHERE m.layer = 'filled'
        AND (s.filled_to IS NULL OR (NOT m.own_span AND (s.filled_from <> n.first_time OR s.filled_to <> n.last_time)))
)
SELECT 'filled', subject, series_id, CASE WHEN grown THEN next_time END, CASE WHEN grown THEN last_time END, 'span'
FROM compared;
