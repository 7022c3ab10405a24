-- Bring the extent and the holes of these series up to date. Nothing before $since has changed.
UPDATE wx.series SET first_time = NULL, last_time = NULL, readings = 0 WHERE series_id IN $ids;

UPDATE wx.series AS s SET first_time = o.first_time, last_time = o.last_time, readings = o.readings
FROM (
    -- A series that opens with a total begins at the first step that the total covers.
    SELECT
        series_id, least(min(time), min(time - to_seconds((span - 1)::BIGINT * step_s))) AS first_time,
        max(time) AS last_time, count(*) AS readings
    FROM wx.observations JOIN wx.series USING (series_id)
    WHERE series_id IN $ids
    GROUP BY series_id
) AS o
WHERE s.series_id = o.series_id;

DELETE FROM wx.holes AS h USING wx.series AS s
WHERE h.series_id = s.series_id AND s.series_id IN $ids AND h.last_time + to_seconds(s.step_s) >= $since;

INSERT INTO wx.holes
WITH successive AS (
    SELECT series_id, lag(time) OVER (PARTITION BY series_id ORDER BY time) AS previous, time
    FROM (
        SELECT series_id, time FROM wx.observations WHERE series_id IN $ids AND time >= $since
        UNION ALL
        SELECT series_id, max(time) FROM wx.observations WHERE series_id IN $ids AND time < $since GROUP BY series_id
    )
)
SELECT series_id, coalesce(previous + to_seconds(step_s), first_time), time - to_seconds(step_s)
FROM successive
JOIN wx.series USING (series_id)
WHERE time >= $since AND coalesce(epoch_ms(time) - epoch_ms(previous) > step_s * 1000, time > first_time);
