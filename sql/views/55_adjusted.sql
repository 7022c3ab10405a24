-- One row per daily series and date: the final value, and what homogenisation makes of it; NULL where it has not run.
CREATE OR REPLACE VIEW wx.adjusted AS
WITH shifted AS (
    SELECT
        s.station_id, v.time::DATE AS date, s.variable, v.value, v.origin, v.method, v.lower, v.upper, v.basis,
        v.share_estimated, v.share_climate, g.by_factor,
        2 * pi() * (dayofyear(v.time) - 0.5) / 365.25 AS turn,
        g.level + g.cosine * cos(turn) + g.sine * sin(turn)
            + CASE WHEN v.origin = 'estimated' THEN coalesce(l.level, 0) ELSE 0 END AS shift,
        CASE WHEN g.by_factor THEN v.value * exp(shift) ELSE v.value + shift END AS free,
        -- A value may stay where it was, but is not moved beyond what is possible.
        CASE
            WHEN free IS NULL THEN NULL
            WHEN s.variable LIKE 'rh%' THEN least(greatest(free, 0), greatest(v.value, 100))
            WHEN s.variable = 'sunshine' THEN least(free, 24)
            WHEN s.variable = 'ea' THEN greatest(free, 0)
            ELSE free
        END AS moved,
        CASE WHEN s.variable IN ('tmin', 'tmean', 'tmax', 'rhmin', 'rhmean', 'rhmax') THEN s.variable[1] ELSE s.variable END AS trio
    FROM wx.all_values AS v
    JOIN wx.series AS s USING (series_id)
    ASOF LEFT JOIN wx.segments AS g ON g.series_id = v.series_id AND v.time >= g.first_time
    ASOF LEFT JOIN wx.levellings AS l ON l.series_id = v.series_id AND v.time >= l.first_time
    WHERE s.step_s = 86400
),
-- Extremes that would cross meet halfway, and the mean stays between them.
bounded AS (
    SELECT
        *, max(CASE WHEN variable IN ('tmin', 'rhmin') THEN moved END) OVER day AS low,
        max(CASE WHEN variable IN ('tmax', 'rhmax') THEN moved END) OVER day AS high
    FROM shifted
    WINDOW day AS (PARTITION BY station_id, date, trio)
)
SELECT
    station_id, date, variable, value, origin, method, lower, upper, basis, share_estimated, share_climate, by_factor,
    round(CASE WHEN low > high THEN (low + high) / 2 ELSE least(greatest(moved, low), high) END + 0 * moved, 4) AS adjusted
FROM bounded;
