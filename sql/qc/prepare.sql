-- The readings as quality control first sees them: with the manual edits, and without imported estimates.
CREATE OR REPLACE TEMP TABLE edits AS SELECT * FROM manual;

CREATE OR REPLACE TEMP VIEW edited AS
SELECT
    o.series_id, o.time, coalesce(round(o.value * e.scale + e.shift, 6), o.value) AS value, o.value AS raw,
    o.flag, o.span, coalesce(e.verdict, '') AS verdict, e.scale <> 1 OR e.shift <> 0 AS changed, e.note
FROM wx.observations AS o
LEFT JOIN edits AS e ON e.series_id = o.series_id AND o.time BETWEEN e.first_time AND e.last_time
WHERE o.flag < 7;
