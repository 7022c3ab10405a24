-- Work out how `incoming` changes the stored readings over `spans`, in place of those of the $retired files.
-- Where files give the same series and time, a reading beats an imported estimate; then the file whose
-- data ends later wins; then the path that sorts last. The order of ingest plays no part.
CREATE OR REPLACE TEMP TABLE stored AS
WITH reach AS (
    SELECT series_id, min(first_time) AS first_time, max(last_time) AS last_time FROM spans GROUP BY series_id
),
held AS (
    SELECT rowid AS row, true AS counts, * FROM wx.observations WHERE series_id IN $ids AND time >= $since
    UNION ALL
    SELECT rowid, false, *, false FROM wx.shadowed WHERE series_id IN $ids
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
    old.value AS old_value, old.file_id AS old_file_id, old.line AS old_line, old.adjusted
FROM (SELECT * FROM stored WHERE counts) AS old
FULL JOIN (SELECT * FROM offered ANTI JOIN losers USING (series_id, time, file_id)) AS new USING (series_id, time)
WHERE matters OR old.file_id <> new.file_id OR old.line <> new.line;

CREATE OR REPLACE TEMP TABLE revised AS SELECT series_id, time FROM difference WHERE matters;
