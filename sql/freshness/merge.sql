-- Join the marks that overlap or meet, and drop those of what has gone.
CREATE OR REPLACE TEMP TABLE merged AS
WITH live AS (
    SELECT k.* FROM wx.marks AS k
    WHERE layer IN ('final', 'pairs') OR EXISTS (
        FROM wx.made AS m WHERE m.layer = k.layer AND m.subject = k.subject AND m.series_id IS NOT DISTINCT FROM k.series_id
    )
    QUALIFY first_time IS NULL OR NOT bool_or(first_time IS NULL) OVER (PARTITION BY layer, subject, series_id)
),
opened AS (
    SELECT *, first_time > max(last_time) OVER (
        PARTITION BY layer, subject, series_id, cause ORDER BY first_time, last_time
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    ) + INTERVAL 1 DAY AS opens
    FROM live
),
numbered AS (
    SELECT *, count(*) FILTER (opens) OVER (PARTITION BY layer, subject, series_id, cause ORDER BY first_time) AS stretch
    FROM opened
)
SELECT layer, subject, series_id, min(first_time), max(last_time), cause
FROM numbered
GROUP BY layer, subject, series_id, cause, stretch;

DELETE FROM wx.marks;
INSERT INTO wx.marks FROM merged;
