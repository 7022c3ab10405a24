-- Merge `incoming` into the stored readings over `spans`, in place of those of the $retired files.
-- Where files give the same series and time, a reading beats an imported estimate; then the file whose
-- data ends later wins; then the path that sorts last. The order of ingest plays no part.
CREATE OR REPLACE TEMP TABLE stored AS
WITH reach AS (
    SELECT series_id, min(first_time) AS first_time, max(last_time) AS last_time FROM spans GROUP BY series_id
),
held AS (
    SELECT rowid AS row, true AS counts, * FROM wx.observations WHERE series_id IN $ids AND time >= $since
    UNION ALL
    SELECT rowid, false, * FROM wx.shadowed WHERE series_id IN $ids
)
SELECT held.* FROM held JOIN reach USING (series_id) WHERE time BETWEEN first_time AND last_time;

CREATE OR REPLACE TEMP TABLE offered AS
SELECT * FROM incoming
UNION ALL
SELECT series_id, time, value, flag, span, file_id, line FROM stored WHERE file_id NOT IN $retired;

CREATE OR REPLACE TEMP TABLE losers AS
WITH contested AS (
    SELECT series_id, time FROM offered
    WHERE series_id IN (SELECT series_id FROM offered GROUP BY series_id HAVING min(file_id) < max(file_id))
    GROUP BY series_id, time
    HAVING count(*) > 1
)
SELECT o.*
FROM offered AS o
SEMI JOIN contested USING (series_id, time)
JOIN wx.files AS f USING (file_id)
QUALIFY row_number() OVER (PARTITION BY o.series_id, o.time ORDER BY o.flag >= 6, f.last_time DESC, f.path DESC) > 1;

-- Only rows that differ are rewritten, so a file that grew by a day costs a day.
CREATE OR REPLACE TEMP TABLE difference AS
SELECT
    series_id, time, old.row, new.value, new.flag, new.span, new.file_id, new.line,
    old.value IS DISTINCT FROM new.value OR old.flag IS DISTINCT FROM new.flag
        OR old.span IS DISTINCT FROM new.span AS matters,
    old.value AS old_value, old.file_id AS old_file_id, old.line AS old_line
FROM (SELECT * FROM stored WHERE counts) AS old
FULL JOIN (SELECT * FROM offered ANTI JOIN losers USING (series_id, time, file_id)) AS new USING (series_id, time)
WHERE matters OR old.file_id <> new.file_id OR old.line <> new.line;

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
SELECT series_id, time, value, flag, span, file_id, line
FROM difference WHERE value IS NOT NULL
ORDER BY series_id, time;

-- What was concluded from a reading goes with it, and a late reading replaces its estimate.
DELETE FROM difference WHERE NOT matters;
DELETE FROM wx.adjustments AS a USING difference AS d WHERE a.series_id = d.series_id AND a.time = d.time;
DELETE FROM wx.findings AS f USING difference AS d WHERE f.series_id = d.series_id AND f.time = d.time;
DELETE FROM wx.estimates AS e USING difference AS d WHERE e.series_id = d.series_id AND e.time = d.time;

INSERT INTO wx.changes
WITH numbered AS (
    SELECT series_id, time, time::DATE - dense_rank() OVER (PARTITION BY series_id ORDER BY time::DATE)::INTEGER AS stretch
    FROM difference
)
SELECT series_id, min(time), max(time), $run_id FROM numbered GROUP BY series_id, stretch;

DROP TABLE stored;
DROP TABLE offered;
DROP TABLE losers;
DROP TABLE difference;
