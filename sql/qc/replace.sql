-- Put the findings in `found` in place of the earlier ones over the stretches in `covered`.
DELETE FROM wx.findings AS f USING covered AS c
WHERE f.series_id = c.series_id AND f.time BETWEEN c.first_time AND c.last_time;

CREATE OR REPLACE TEMP TABLE fresh AS
SELECT * FROM found AS f
WHERE EXISTS (SELECT 1 FROM covered AS c WHERE f.series_id = c.series_id AND f.time BETWEEN c.first_time AND c.last_time);

INSERT INTO wx.findings BY NAME SELECT * FROM fresh WHERE action <> 'accepted' ORDER BY series_id, time, turn;

CREATE OR REPLACE TEMP TABLE difference AS
WITH verdicts AS (
    SELECT
        series_id, time,
        -- The gravest counts. A correction can be in doubt too.
        arg_min(action, list_position(['rejected', 'suspect', 'corrected', 'accepted'], action)) AS quality,
        quality = 'rejected' OR (quality = 'suspect' AND series_id IN $suspect_as_gap) AS gap,
        arg_min(rule, turn) FILTER (action = 'rejected') AS rejected_by,
        arg_min(rule, turn) FILTER (action = 'suspect') AS doubted_by,
        arg_max(rule, turn) FILTER (action = 'corrected') AS corrected_by,
        arg_max(value, turn) FILTER (action = 'corrected') AS corrected, max(span) AS span
    FROM fresh
    GROUP BY series_id, time
),
now AS (
    SELECT
        v.series_id, v.time, v.quality, CASE WHEN NOT gap THEN coalesce(v.corrected, o.value) END AS value,
        CASE WHEN gap THEN coalesce(rejected_by, doubted_by) ELSE corrected_by END AS rule,
        CASE WHEN NOT gap THEN v.span END AS span
    FROM verdicts AS v
    JOIN (FROM wx.observations WHERE series_id IN $ids AND time BETWEEN $first AND $last) AS o USING (series_id, time)
),
before AS (
    SELECT a.rowid AS row, a.* FROM wx.adjustments AS a
    WHERE EXISTS (SELECT 1 FROM covered AS c WHERE a.series_id = c.series_id AND a.time BETWEEN c.first_time AND c.last_time)
)
SELECT series_id, time, before.row, now.value, now.rule, now.span, now.quality, before.rule AS earlier_rule
FROM before
FULL JOIN now USING (series_id, time)
WHERE before.value IS DISTINCT FROM now.value OR before.rule IS DISTINCT FROM now.rule
    OR before.span IS DISTINCT FROM now.span OR before.quality IS DISTINCT FROM now.quality;

-- A doubt alone changes no value, so no estimate rests on it.
CREATE OR REPLACE TEMP TABLE revised AS
SELECT series_id, time FROM difference WHERE coalesce(rule, earlier_rule) IS NOT NULL;

INSERT INTO wx.changes SELECT 'shown', series_id, min(time), max(time) FROM difference GROUP BY series_id, year(time) // 10;
