-- A series whose revisions have come to matter to a fit counts as changed all through. Gives their number.
-- Each added or deleted reading adds 1 to a change score. One that moved by x times its variable's size in `sizes` adds
-- 2x + x².
CREATE OR REPLACE TEMP TABLE outweighed AS
WITH moved AS (
    SELECT
        r.series_id, (r.value IS NULL) <> (c.value IS NULL) AS came_or_went,
        CASE WHEN z.circular THEN abs((c.value - r.value + 540) % 360 - 180) ELSE abs(c.value - r.value) END / z.size AS x,
        -- The checks may yet reject it.
        $checks AND r.series_id IN (SELECT series_id FROM wx.marks WHERE layer = 'checked') AS unchecked
    FROM wx.revisions AS r
    JOIN wx.series AS s USING (series_id)
    JOIN sizes AS z USING (variable)
    LEFT JOIN (FROM wx.checked SEMI JOIN wx.revisions USING (series_id, time)) AS c USING (series_id, time)
),
weights AS (
    SELECT series_id, bool_or(unchecked) AS unchecked, sum(CASE WHEN came_or_went THEN 1 WHEN unchecked THEN least(2 * coalesce(x, 0), 1) ELSE 2 * x + x * x END) AS weight
    FROM moved
    GROUP BY series_id
)
SELECT series_id, unchecked
FROM weights
JOIN wx.series USING (series_id)
-- Coefficients follow the four years around, or for sub-daily data the four months.
WHERE weight > $share * CASE
    WHEN readings = 0 THEN least(1461, date_diff('day', derived_from, derived_to))
    WHEN step_s = 86400 THEN least(1461, readings)
    ELSE least(122 * 86400 / step_s, readings)
END;

DELETE FROM wx.revisions WHERE series_id IN (SELECT series_id FROM outweighed);
-- Checks that are still to come are fitted anew too.
INSERT INTO wx.changes SELECT if(unchecked, 'readings', 'checked'), series_id, NULL, NULL FROM outweighed;

SELECT count(*) FROM outweighed;
