-- Make room for new estimates over the stretches in `covered`.
INSERT INTO wx.changes SELECT 'filled', series_id, first_time, last_time FROM covered;

DELETE FROM wx.estimates AS e USING covered AS c
WHERE e.series_id = c.series_id AND e.time BETWEEN c.first_time AND c.last_time;

UPDATE wx.series AS s
SET filled_from = least(s.filled_from, c.first_time), filled_to = greatest(s.filled_to, c.last_time),
    fill_run = $run_id
FROM (SELECT series_id, min(first_time) AS first_time, max(last_time) AS last_time FROM covered GROUP BY ALL) AS c
WHERE s.series_id = c.series_id;
