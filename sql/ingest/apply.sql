-- Store what resolve.sql worked out.
INSERT INTO wx.superseded
WITH earlier AS (
    SELECT series_id, time, old_value AS value, old_file_id AS file_id, old_line AS line
    FROM difference WHERE matters OR old_file_id <> file_id
    UNION ALL
    SELECT series_id, time, value, file_id, line FROM stored WHERE NOT counts
)
SELECT e.series_id, e.time, e.value, e.file_id, e.line, o.value, $run_id
FROM earlier AS e
LEFT JOIN offered AS o USING (series_id, time, file_id)
WHERE e.file_id IN $retired AND e.value IS DISTINCT FROM o.value;

DELETE FROM wx.shadowed WHERE rowid IN (SELECT row FROM stored WHERE NOT counts);
INSERT INTO wx.shadowed SELECT * FROM losers ORDER BY series_id, time;

DELETE FROM wx.observations WHERE rowid IN (SELECT row FROM difference);
INSERT INTO wx.observations
SELECT series_id, time, value, flag, span, file_id, line, NOT matters AND adjusted
FROM difference WHERE value IS NOT NULL
ORDER BY series_id, time;

-- What was concluded from a reading goes with it, and a late reading replaces its estimate.
DELETE FROM difference WHERE NOT matters;
DELETE FROM wx.adjustments AS a USING difference AS d WHERE a.series_id = d.series_id AND a.time = d.time;
DELETE FROM wx.findings AS f USING difference AS d WHERE f.series_id = d.series_id AND f.time = d.time;
DELETE FROM wx.estimates AS e USING difference AS d WHERE e.series_id = d.series_id AND e.time = d.time;

DROP TABLE stored;
DROP TABLE offered;
DROP TABLE losers;
DROP TABLE difference;
