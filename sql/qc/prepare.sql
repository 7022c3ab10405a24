-- The readings as quality control first sees them: with the manual edits, and without imported estimates.
CREATE OR REPLACE TEMP TABLE edits AS SELECT * FROM manual;
CREATE OR REPLACE TEMP TABLE skipped AS SELECT * FROM rules;

-- The readings that a shift brings to another time.
CREATE OR REPLACE TEMP TABLE moved AS
SELECT o.series_id, o.time + to_days(e.days) AS time, o.value
FROM edits AS e
JOIN wx.observations AS o ON o.series_id = e.series_id AND o.time + to_days(e.days) BETWEEN e.first_time AND e.last_time
WHERE e.days <> 0 AND o.flag < 7 AND o.flag <> 5 AND o.span IS NULL;

CREATE OR REPLACE TEMP VIEW edited AS
SELECT
    o.series_id, o.time, coalesce(round(coalesce(m.value, o.value) * e.scale + e.shift, 6), o.value) AS value,
    o.value AS raw, o.flag, o.span,
    CASE WHEN e.days <> 0 AND (m.value IS NULL OR o.span IS NOT NULL) THEN 'reject' ELSE coalesce(e.verdict, '') END
        AS verdict,
    e.scale <> 1 OR e.shift <> 0 OR m.value <> o.value AS changed, e.note
FROM wx.observations AS o
LEFT JOIN edits AS e ON e.series_id = o.series_id AND o.time BETWEEN e.first_time AND e.last_time
LEFT JOIN moved AS m ON m.series_id = o.series_id AND m.time = o.time
WHERE o.flag < 7;
