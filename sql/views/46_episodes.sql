-- One row per cause: the flags that share one, or a break. What the user asked for is no finding.
CREATE OR REPLACE VIEW wx.episodes AS
WITH readings AS (
    SELECT
        f.series_id, f.time, s.step_s, list(f.rule) AS rules, max(coalesce(f.score, 0.5)) AS score,
        max(CASE f.action WHEN 'rejected' THEN 3 WHEN 'corrected' THEN 2 ELSE 1 END) AS level,
        first({'rule': f.rule, 'detail': f.detail, 'explanation': f.explanation}
            ORDER BY f.action = 'suspect', f.rule = 'agency', f.score DESC, f.turn) AS flag,
        max(f.expected) AS expected, any_value(o.value) AS value,
        -- These two go on throughout a record, and need no decision.
        bool_and(f.rule = 'agency' OR (f.rule = 'night_offset' AND f.action = 'corrected')) AS routine,
        -- How wrong it is, in large errors, which are about a day's standard deviation. With nothing to go by, one.
        coalesce(abs(any_value(o.value) - coalesce(max(f.value), max(f.expected))) / any_value(v.large), 1) AS size,
        coalesce(max(f.extreme), 0) AS extreme
    FROM wx.findings AS f
    JOIN wx.series AS s USING (series_id)
    JOIN wx.variables AS v USING (variable)
    JOIN wx.observations AS o ON o.series_id = f.series_id AND o.time = f.time
    WHERE f.rule NOT IN ('manual', 'rh_correction', 'rs_correction')
    GROUP BY f.series_id, f.time, s.step_s
),
marked AS (
    -- A run ends after three days without a flag, or after one day of finer readings.
    SELECT
        *, time > lag(time) OVER series + to_days(CASE WHEN step_s = 86400 THEN 3 ELSE 1 END) AS begins,
        lag(time) OVER series IS DISTINCT FROM time - to_seconds(step_s) AS opens,
        lead(time) OVER series IS DISTINCT FROM time + to_seconds(step_s) AS closes
    FROM readings
    WINDOW series AS (PARTITION BY series_id, routine ORDER BY time)
),
numbered AS (
    SELECT *, count(*) FILTER (begins) OVER (PARTITION BY series_id, routine ORDER BY time) AS run FROM marked
),
runs AS (
    SELECT
        series_id, routine, min(time) AS first_time, max(time) AS last_time, count(*) AS readings,
        count(*) FILTER (level = 3) AS rejected, max(level) AS level, list_distinct(flatten(list(rules))) AS rules,
        max(score) AS score, list(time) FILTER (opens) AS firsts, list(time) FILTER (closes) AS lasts,
        -- In standard deviations of a year's mean or total, and of its extreme. The first is that of a day times
        -- sqrt(6 / 365) where weather lasts for six days. One absurd number counts for no more than a fortnight.
        sum(least(size, 15) * step_s / 86400 / sqrt(6 * 365) + least(extreme, 15)) AS effect,
        first({'time': time, 'value': value, 'expected': expected, 'flag': flag}
            ORDER BY level DESC, flag.rule IN ('unit', 'offset') DESC, score < 1 DESC, extreme DESC, score DESC, size DESC, time) AS worst
    FROM numbered
    GROUP BY series_id, routine, run
),
causes AS (
    SELECT
        r.*, s.station_id, s.variable, s.step_s, coalesce(worst.flag.explanation, worst.flag.rule) AS cause,
        -- An observer's occasional slips, none of which moves a year by much, are one finding a year; a logger's, a month.
        CASE WHEN NOT routine AND r.readings <= 3 AND effect < 0.5 AND NOT list_has_any(rules, ['counter', 'accumulated', 'repeated', 'unit', 'offset'])
            THEN CASE WHEN s.step_s = 86400 THEN date_trunc('year', r.first_time) ELSE date_trunc('month', r.first_time) END
        END AS slips_of,
        -- The flags of a stretch that has a remedy stay together, and apart from those of the next.
        (
            SELECT min(b.first_time) FROM wx.breaks AS b
            WHERE b.series_id = r.series_id AND b.remedy IS NOT NULL AND r.worst.time BETWEEN b.first_time AND b.last_time
                AND b.kind = CASE r.worst.flag.rule WHEN 'offset' THEN 'shift' WHEN 'unit' THEN 'unit' END
        ) AS stretch_of,
        -- Slips come in any of the variables that are read together, and a contradiction is flagged on both sides.
        CASE WHEN slips_of IS NOT NULL OR worst.flag.rule IN ('consistency', 'qcrad') THEN v.unit ELSE s.variable END
            AS subject,
        -- Gauge faults show only on wet days, so their flags are further apart.
        CASE
            WHEN routine OR slips_of IS NOT NULL THEN 365000
            WHEN v.kind = 'rain' AND worst.flag.rule IN ('counter', 'accumulated') THEN 366
            WHEN worst.flag.rule IN ('counter', 'repeated') THEN 62
            WHEN s.step_s = 86400 OR worst.flag.rule IN ('unit', 'offset') THEN 31 ELSE 1
        END AS reach_days
    FROM runs AS r
    JOIN wx.series AS s USING (series_id)
    JOIN wx.variables AS v USING (variable)
),
linked AS (
    SELECT *, first_time > max(last_time) OVER earlier + to_days(reach_days) AND stretch_of IS NULL AS begins
    FROM causes
    WINDOW earlier AS (
        PARTITION BY station_id, step_s, subject, cause, routine, slips_of, stretch_of ORDER BY first_time, variable
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    )
),
grouped AS (
    SELECT *, count(*) FILTER (begins) OVER (
        PARTITION BY station_id, step_s, subject, cause, routine, slips_of, stretch_of ORDER BY first_time, variable
    ) AS number
    FROM linked
),
flagged AS (
    SELECT
        first({'series_id': series_id, 'worst': worst} ORDER BY level DESC, effect DESC, first_time, variable) AS top,
        routine, array_to_string(list_sort(list_distinct(list(variable))), ', ') AS variables,
        -- The unbroken stretches of its readings, so that a decision touches no others.
        list({'variable': variable, 'firsts': firsts, 'lasts': lasts}) AS stretches,
        min(first_time) AS first_time, max(last_time) AS last_time, sum(readings)::BIGINT AS readings,
        sum(rejected)::BIGINT AS rejected, ['suspect', 'corrected', 'rejected'][max(level)] AS action,
        list_sort(list_distinct(flatten(list(rules)))) AS rules, max(score) AS score, sum(effect) AS effect,
        -- What was rejected or corrected no longer harms a result, and what is impossible leaves nothing to decide.
        sum(effect * CASE WHEN level = 1 THEN 1 WHEN score < 0.95 THEN 0.25 ELSE 0.02 END) AS at_stake
    FROM grouped
    GROUP BY station_id, step_s, subject, cause, routine, slips_of, stretch_of, number
),
with_remedies AS (
    SELECT
        f.* EXCLUDE (top, rules, at_stake), top.series_id AS series_id, array_to_string(f.rules, ', ') AS rules,
        top.worst.time AS worst_time, top.worst.value AS value, top.worst.expected AS expected,
        coalesce(b.detail, top.worst.flag.detail) AS detail, top.worst.flag.explanation AS explanation, b.remedy,
        CASE WHEN b.remedy IS NULL THEN at_stake ELSE f.effect END AS at_stake, b.kind, b.first_time AS break_time
    FROM flagged AS f
    LEFT JOIN (FROM wx.breaks WHERE kind IN ('unit', 'shift') AND remedy IS NOT NULL) AS b
        ON b.series_id = f.top.series_id AND b.first_time <= f.last_time AND b.last_time >= f.first_time
        AND list_contains(f.rules, CASE b.kind WHEN 'shift' THEN 'offset' ELSE 'unit' END)
    QUALIFY row_number() OVER (
        PARTITION BY top.series_id, top.worst.time ORDER BY b.last_time - b.first_time DESC, b.first_time
    ) = 1
),
-- What is flagged because a stretch is booked a day off counts for that break, by the year.
symptoms AS (
    SELECT b.series_id, b.kind, b.first_time,
        sum(r.effect) / greatest(date_diff('day', b.first_time, b.last_time) / 365, 1) AS effect
    FROM wx.breaks AS b
    JOIN runs AS r ON r.series_id = b.series_id AND r.first_time BETWEEN b.first_time AND b.last_time
    WHERE b.kind = 'day_offset' AND NOT r.routine AND r.level = 1
    GROUP BY b.series_id, b.kind, b.first_time, b.last_time
),
reported AS (
    SELECT
        b.series_id, s.variable AS variables, b.first_time, b.last_time, 'reported' AS action, b.kind AS rules,
        coalesce(b.score, 0.5) AS score, b.detail, b.remedy,
        least(date_diff('day', b.first_time, coalesce(b.last_time, s.last_time)) + 1, 365) / 365 AS years,
        -- A year's rain varies by about 20 %. A day's offset hardly moves a mean or an extreme.
        CASE
            WHEN b.kind = 'position' THEN 50
            WHEN b.kind IN ('day_offset', 'clock') THEN 0.3 * years + coalesce(y.effect, 0)
            WHEN b.unit = '%' AND v.unit <> '%' THEN abs(b.size) / 20 * years
            ELSE coalesce(abs(b.size) / v.large * sqrt(365 / 6), 3) * years
        END AS at_stake,
        at_stake AS effect,
        CASE b.kind
            WHEN 'shift' THEN 'a change of sensor, site or practice' WHEN 'day_offset' THEN 'readings booked on another day'
            WHEN 'drift' THEN 'a drifting sensor' WHEN 'clock' THEN 'a wrong clock' WHEN 'unit' THEN 'a wrong unit or sign'
            WHEN 'duplicate' THEN 'one station under two identifiers' WHEN 'position' THEN 'a wrong position or height'
            WHEN 'wet_only' THEN 'dry steps that are not listed'
        END AS explanation
    FROM wx.all_breaks AS b
    JOIN wx.series AS s USING (series_id)
    JOIN wx.variables AS v USING (variable)
    LEFT JOIN symptoms AS y ON y.series_id = b.series_id AND y.kind = b.kind AND y.first_time = b.first_time
    ANTI JOIN with_remedies AS f ON f.series_id = b.series_id AND f.kind = b.kind AND f.break_time = b.first_time
)
SELECT
    s.station_id, s.variable, s.step_s, e.first_time, e.last_time, e.readings, e.rejected, e.action, e.rules,
    round(e.score::DOUBLE, 3) AS score,
    CASE WHEN e.routine THEN 0 ELSE greatest(round(e.score * e.score * ln(1 + e.at_stake), 3), 0.001) END AS severity,
    e.worst_time, e.value, e.expected, e.detail, e.remedy, e.explanation, round(e.effect, 2) AS effect, e.variables,
    e.stretches
FROM (FROM with_remedies UNION ALL BY NAME FROM reported) AS e
JOIN wx.series AS s USING (series_id);
