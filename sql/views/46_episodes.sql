-- One row per run of flags in a series, and per break. What the user asked for is no finding.
CREATE OR REPLACE VIEW wx.episodes AS
WITH readings AS (
    SELECT
        f.series_id, f.time, s.step_s, list(f.rule) AS rules, max(coalesce(f.score, 0.5)) AS score,
        max(CASE f.action WHEN 'rejected' THEN 3 WHEN 'corrected' THEN 2 ELSE 1 END) AS level,
        first(f.detail ORDER BY f.action = 'suspect', f.score DESC, f.turn) AS detail, max(f.expected) AS expected,
        any_value(o.value) AS value,
        -- How wrong it is, in large errors. With nothing to go by, one.
        coalesce(abs(any_value(o.value) - coalesce(max(f.value), max(f.expected))) / any_value(v.large), 1) AS size
    FROM wx.findings AS f
    JOIN wx.series AS s USING (series_id)
    JOIN wx.variables AS v USING (variable)
    JOIN wx.observations AS o ON o.series_id = f.series_id AND o.time = f.time
    WHERE f.rule NOT IN ('manual', 'rh_correction', 'rs_correction')
    GROUP BY f.series_id, f.time, s.step_s
),
marked AS (
    -- A run ends after three days without a flag. A habit's flags are weeks apart.
    SELECT *, time > lag(time) OVER series + to_days(CASE
        WHEN list_has_any(rules, list_intersect(lag(rules) OVER series, ['counter', 'accumulated', 'repeated', 'unit']))
        THEN 62 WHEN step_s = 86400 THEN 3 ELSE 1
    END) AS begins
    FROM readings
    WINDOW series AS (PARTITION BY series_id ORDER BY time)
),
numbered AS (
    SELECT *, count(*) FILTER (begins) OVER (PARTITION BY series_id ORDER BY time) AS run FROM marked
),
runs AS (
    SELECT
        series_id, min(time) AS first_time, max(time) AS last_time, count(*) AS readings,
        count(*) FILTER (level = 3) AS rejected,
        ['suspect', 'corrected', 'rejected'][max(level)] AS action,
        array_to_string(list_sort(list_distinct(flatten(list(rules)))), ', ') AS rules, max(score) AS score,
        -- Hours count for less than days, and one absurd number for no more than a fortnight of errors.
        sum(least(size, 15) * sqrt(step_s / 86400)) AS weight,
        first({'time': time, 'value': value, 'expected': expected, 'detail': detail}
            ORDER BY level DESC, score DESC, size DESC, time) AS worst
    FROM numbered
    GROUP BY series_id, run
),
both_kinds AS (
    SELECT
        r.* EXCLUDE (worst), worst.time AS worst_time, worst.value AS value, worst.expected AS expected,
        coalesce(b.detail, worst.detail) AS detail, b.remedy
    FROM runs AS r
    LEFT JOIN wx.breaks AS b
        ON b.series_id = r.series_id AND b.kind = 'unit' AND b.first_time <= r.last_time AND b.last_time >= r.first_time
    QUALIFY row_number() OVER (PARTITION BY r.series_id, r.first_time ORDER BY b.last_time - b.first_time DESC, b.first_time) = 1
    UNION ALL BY NAME
    SELECT
        b.series_id, b.first_time, b.last_time, 'reported' AS action, b.kind AS rules, coalesce(b.score, 0.5) AS score,
        CASE WHEN b.kind IN ('position', 'duplicate') THEN 1000
            ELSE least(date_diff('day', b.first_time, coalesce(b.last_time, s.last_time)) + 1, 365) / 10
        END AS weight,
        b.detail, b.remedy
    FROM wx.all_breaks AS b
    JOIN wx.series AS s USING (series_id)
    WHERE b.kind <> 'unit'
)
SELECT
    s.station_id, s.variable, s.step_s, e.first_time, e.last_time, e.readings, e.rejected, e.action, e.rules,
    round(e.score::DOUBLE, 3) AS score, round(e.score * e.score * ln(1 + e.weight), 3) AS severity,
    e.worst_time, e.value, e.expected, e.detail, e.remedy
FROM both_kinds AS e
JOIN wx.series AS s USING (series_id);
