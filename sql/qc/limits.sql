-- One row per reading outside its limits. Where the sun is low or absent, the default floor for daily
-- radiation comes down with it, to 4 % of what reaches the top of the atmosphere.
-- A limit is firm unless it is a default that still has the value in `published`.
WITH ranked AS (
    SELECT
        s.series_id, s.variable, s.step_s, t.lat, l.low, l.high, l.low_is_valid, l.high_is_valid, l.source,
        l.source <> 'default' OR l.low IS DISTINCT FROM p.low AS low_is_firm,
        l.source <> 'default' OR l.high IS DISTINCT FROM p.high AS high_is_firm,
        row_number() OVER (
            PARTITION BY s.series_id
            ORDER BY l.station_id IS NULL, l.source = 'default', l.source = 'wxetl.toml', l.rowid DESC
        ) AS rank
    FROM wx.series AS s
    JOIN stations AS t USING (station_id)
    LEFT JOIN published AS p USING (series_id)
    JOIN limits AS l
        ON l.variable = s.variable AND coalesce(l.station_id = s.station_id, true)
        AND coalesce(l.daily = (s.step_s = 86400), true)
    WHERE s.series_id IN $ids AND s.series_id NOT IN (SELECT series_id FROM skipped WHERE rule = 'limits')
),
bounds AS (
    SELECT
        series_id, any_value(lat) AS lat, any_value(unit) AS unit, arg_min(low, rank) AS low, arg_min(high, rank) AS high,
        arg_min(low_is_valid, rank) FILTER (low IS NOT NULL) AS low_is_valid,
        arg_min(high_is_valid, rank) FILTER (high IS NOT NULL) AS high_is_valid,
        arg_min(low_is_firm, rank) FILTER (low IS NOT NULL) AS low_is_firm,
        arg_min(high_is_firm, rank) FILTER (high IS NOT NULL) AS high_is_firm,
        arg_min(variable = 'rs' AND step_s = 86400 AND source = 'default', rank) FILTER (low IS NOT NULL) AS follows_sun
    FROM ranked
    JOIN wx.variables USING (variable)
    GROUP BY series_id
),
judged AS (
    SELECT
        e.series_id, e.time, e.value, e.span, b.unit, b.low, b.high, b.low_is_firm, b.high_is_firm,
        e.value > b.high * coalesce(e.span, 1) OR (e.value = b.high AND NOT b.high_is_valid) AS too_high,
        CASE WHEN e.value < b.low OR (e.value = b.low AND NOT b.low_is_valid) THEN
            NOT (b.follows_sun AND coalesce(e.value >= 0 AND e.value + 0.5 >= 0.04 * wx.extraterrestrial(b.lat, e.time) / 0.0864, false))
        END AS too_low
    FROM edited AS e
    JOIN bounds AS b USING (series_id)
    WHERE e.series_id IN $ids AND e.verdict = ''
        AND e.time BETWEEN make_timestamp($first::BIGINT * 1000000) AND make_timestamp($last::BIGINT * 1000000)
)
SELECT
    series_id, epoch_ms(time) // 1000 AS second,
    format('{:g} {} is {} the limit of {:g}', value, unit, CASE WHEN value IN (low, high) THEN 'at' WHEN too_high THEN 'above' ELSE 'below' END,
        if(too_high, high, low)) AS detail,
    value, coalesce(span, 1), if(too_high, high, low), coalesce(too_high, false), if(too_high, high_is_firm, low_is_firm)
FROM judged
WHERE too_high OR too_low
ORDER BY series_id, time;
