-- Put `estimates` in place of the earlier ones over the stretches in `covered`.
CREATE OR REPLACE TEMP TABLE stretches AS FROM covered;

-- Where they come out as before, nothing that rests on them is out of date.
INSERT INTO wx.changes
WITH refilled AS (
    SELECT c.* FROM stretches AS c JOIN wx.series AS s USING (series_id) WHERE s.filled_to IS NOT NULL
),
both_sets AS (
    SELECT series_id, time, hash(time, value, lower, upper, method, basis, reason, sd, sd_day, sd_month, sd_year) AS h
    FROM (FROM wx.estimates UNION ALL BY NAME FROM estimates)
    WHERE series_id IN (SELECT series_id FROM refilled)
),
differing AS (
    SELECT c.series_id, c.first_time, c.last_time
    FROM refilled AS c
    JOIN both_sets AS e ON e.series_id = c.series_id AND e.time BETWEEN c.first_time AND c.last_time
    GROUP BY ALL
    HAVING bit_xor(h) <> 0
)
SELECT 'filled', * FROM (FROM differing UNION ALL (FROM stretches EXCEPT FROM refilled));

DELETE FROM wx.estimates AS e USING stretches AS c
WHERE e.series_id = c.series_id AND e.time BETWEEN c.first_time AND c.last_time;

INSERT INTO wx.estimates BY NAME FROM estimates;

UPDATE wx.series AS s
SET filled_from = least(s.filled_from, c.first_time), filled_to = greatest(s.filled_to, c.last_time),
    fill_run = $run_id
FROM (SELECT series_id, min(first_time) AS first_time, max(last_time) AS last_time FROM stretches GROUP BY ALL) AS c
WHERE s.series_id = c.series_id;
