-- Put the findings in `found` in place of the earlier ones over the stretches in `covered`.
DELETE FROM wx.findings AS f USING covered AS c
WHERE f.series_id = c.series_id AND f.time BETWEEN c.first_time AND c.last_time;

CREATE OR REPLACE TEMP TABLE fresh AS
SELECT * FROM found AS f
WHERE EXISTS (SELECT 1 FROM covered AS c WHERE f.series_id = c.series_id AND f.time BETWEEN c.first_time AND c.last_time);

INSERT INTO wx.findings BY NAME SELECT * FROM fresh ORDER BY series_id, time, turn;

CREATE OR REPLACE TEMP TABLE difference AS
WITH now AS (
    SELECT
        series_id, time, CASE WHEN NOT bool_or(action = 'rejected') THEN arg_max(value, turn) END AS value,
        coalesce(arg_min(rule, turn) FILTER (action = 'rejected'), arg_max(rule, turn)) AS rule,
        CASE WHEN NOT bool_or(action = 'rejected') THEN max(span) END AS span
    FROM fresh
    WHERE action <> 'suspect'
    GROUP BY series_id, time
),
before AS (
    SELECT a.rowid AS row, a.* FROM wx.adjustments AS a
    WHERE EXISTS (SELECT 1 FROM covered AS c WHERE a.series_id = c.series_id AND a.time BETWEEN c.first_time AND c.last_time)
)
SELECT series_id, time, before.row, now.value, now.rule, now.span
FROM before
FULL JOIN now USING (series_id, time)
WHERE before.value IS DISTINCT FROM now.value OR before.rule IS DISTINCT FROM now.rule
    OR before.span IS DISTINCT FROM now.span;

CREATE OR REPLACE TEMP TABLE revised AS SELECT series_id, time FROM difference;
