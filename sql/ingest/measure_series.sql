-- Bring the extent and the holes of these series up to date.
UPDATE wx.series SET first_time = NULL, last_time = NULL, readings = 0 WHERE series_id IN $ids;

UPDATE wx.series AS s SET first_time = o.first_time, last_time = o.last_time, readings = o.readings
FROM (
    SELECT series_id, min(time) AS first_time, max(time) AS last_time, count(*) AS readings
    FROM wx.observations WHERE series_id IN $ids
    GROUP BY series_id
) AS o
WHERE s.series_id = o.series_id;

DELETE FROM wx.holes WHERE series_id IN $ids;

INSERT INTO wx.holes
WITH successive AS (
    SELECT series_id, lag(time) OVER (PARTITION BY series_id ORDER BY time) AS previous, time
    FROM wx.observations WHERE series_id IN $ids
)
SELECT series_id, previous + to_seconds(step_s), time - to_seconds(step_s)
FROM successive
JOIN wx.series USING (series_id)
WHERE epoch_ms(time) - epoch_ms(previous) > step_s * 1000;
