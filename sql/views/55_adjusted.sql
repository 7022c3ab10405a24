CREATE OR REPLACE MACRO wx.block_of(moment) AS epoch_us(moment) // (256 * 86400000000);

-- One row per homogenised series and stretch with one adjustment. Stretches are cut into blocks of 256 days, so that a
-- value finds its own by a join on equals.
CREATE OR REPLACE VIEW wx.shifts AS
WITH starts AS (
    SELECT series_id, first_time FROM wx.segments UNION SELECT series_id, first_time FROM wx.levellings
),
stretches AS (
    SELECT
        t.series_id, t.first_time AS since,
        lead(t.first_time, 1, 'infinity') OVER (PARTITION BY t.series_id ORDER BY t.first_time) AS until,
        g.by_factor, g.level, sqrt(g.cosine * g.cosine + g.sine * g.sine) AS swing, atan2(g.sine, g.cosine) AS phase,
        coalesce(l.level, 0) AS levelling
    FROM starts AS t
    ASOF JOIN wx.segments AS g ON g.series_id = t.series_id AND t.first_time >= g.first_time
    ASOF LEFT JOIN wx.levellings AS l ON l.series_id = t.series_id AND t.first_time >= l.first_time
)
SELECT
    t.*, s.station_id, s.variable,
    CASE WHEN s.variable IN ('tmin', 'tmean', 'tmax') THEN 1 WHEN s.variable IN ('rhmin', 'rhmean', 'rhmax') THEN 2 END AS trio,
    s.variable IN ('tmin', 'rhmin') AS is_low, s.variable IN ('tmax', 'rhmax') AS is_high,
    -- A value may stay where it was, but is not moved beyond what is possible.
    CASE WHEN trio = 2 OR s.variable = 'ea' THEN 0 ELSE '-inf'::DOUBLE END AS floor,
    CASE WHEN trio = 2 THEN 100 WHEN s.variable = 'sunshine' THEN 24 ELSE 'inf'::DOUBLE END AS ceiling,
    unnest(generate_series(wx.block_of(greatest(since, s.from_time)), wx.block_of(least(until, s.to_time)))) AS block
FROM stretches AS t
JOIN wx.extents AS s USING (series_id);

CREATE OR REPLACE VIEW wx.shifted AS
WITH free AS (
    SELECT
        g.station_id, g.variable, g.by_factor, g.trio, g.is_low, g.is_high, g.floor, g.ceiling, v.*,
        g.level + CASE WHEN v.origin = 'estimated' THEN g.levelling ELSE 0 END + CASE
            WHEN g.swing = 0 THEN 0
            ELSE g.swing * cos(2 * pi() * (dayofyear(v.time) - 0.5) / 365.25 - g.phase)
        END AS shift
    FROM wx.all_values AS v
    JOIN wx.shifts AS g ON g.series_id = v.series_id AND g.block = wx.block_of(v.time) AND v.time >= g.since AND v.time < g.until
)
SELECT
    *, CASE WHEN value IS NOT NULL THEN
        least(greatest(CASE WHEN by_factor THEN value * exp(shift) ELSE value + shift END, floor), greatest(value, ceiling))
    END AS moved
FROM free;

-- One row per homogenised series and date: the final value, and what homogenisation makes of it.
CREATE OR REPLACE VIEW wx.adjusted AS
-- Extremes that would cross meet halfway, and the mean stays between them.
WITH crossed AS (
    SELECT
        station_id, trio, time, max(CASE WHEN is_low THEN moved END) AS low, max(CASE WHEN is_high THEN moved END) AS high
    FROM wx.shifted
    WHERE trio IS NOT NULL
    GROUP BY station_id, trio, time
    HAVING min(moved) < low OR max(moved) > high
)
SELECT
    series_id, station_id, time::DATE AS date, variable, value, origin, method, lower, upper, basis, share_estimated,
    share_climate, quality, by_factor,
    round(CASE WHEN low > high THEN (low + high) / 2 ELSE least(greatest(moved, low), high) END + 0 * moved, 4) AS adjusted
FROM wx.shifted
LEFT JOIN crossed USING (station_id, trio, time);
