-- Bring the extent and the holes of these series up to date. Nothing before $since has changed.
CREATE OR REPLACE TEMP TABLE extents AS
SELECT
    series_id, min(time) AS first_time, max(time) AS last_time, count(*) AS readings,
    max(time) FILTER (time < $since) AS last_unchanged
FROM wx.observations
WHERE series_id IN $ids
GROUP BY series_id;

UPDATE wx.series AS s SET first_time = m.first_time, last_time = m.last_time, readings = m.readings
FROM (
    -- A series that opens with a total begins at the first step that the total covers.
    SELECT
        s.series_id, e.last_time, coalesce(e.readings, 0) AS readings,
        least(e.first_time, min(t.time - to_seconds((t.span - 1)::BIGINT * s.step_s))) AS first_time
    FROM wx.series AS s
    LEFT JOIN extents AS e USING (series_id)
    LEFT JOIN (FROM wx.observations WHERE span IS NOT NULL) AS t USING (series_id)
    WHERE s.series_id IN $ids
    GROUP BY s.series_id, e.first_time, e.last_time, e.readings
) AS m
WHERE s.series_id = m.series_id;

DELETE FROM wx.holes AS h USING wx.series AS s
WHERE h.series_id = s.series_id AND s.series_id IN $ids AND h.last_time + to_seconds(s.step_s) >= $since;

INSERT INTO wx.holes
WITH successive AS (
    SELECT series_id, lag(time) OVER (PARTITION BY series_id ORDER BY time) AS previous, time
    FROM (
        SELECT series_id, time FROM wx.observations WHERE series_id IN $ids AND time >= $since
        UNION ALL
        SELECT series_id, last_unchanged FROM extents WHERE last_unchanged IS NOT NULL
    )
)
SELECT series_id, coalesce(previous + to_seconds(step_s), first_time), time - to_seconds(step_s)
FROM successive
JOIN wx.series USING (series_id)
WHERE time >= $since AND coalesce(epoch_ms(time) - epoch_ms(previous) > step_s * 1000, time > first_time);
