-- One row per station, variable, season and source with ten years or more: Sen's (1968) slope, and a Mann-Kendall
-- test whose variance grows by (1 + r) / (1 - r) for the persistence r of the years around their line.
-- season: year, DJF, MAM, JJA or SON
-- source: raw (as in daily) or homogenized
-- slope_per_decade: In the variable's unit; for an amount such as precip, of the season's total
-- lower: Lower end of its 90 % interval. It leaves out the errors of estimates and adjustments
-- upper: Its upper end
-- p_value: The chance of so steady a rise or fall with no trend
-- years: Those that count: complete, and with at most 5 % of their days from climate alone
-- first_year: The first of them
-- last_year: The last
-- share_estimated: The share of their days that is estimated. With a high one, this is the neighbours' trend
CREATE OR REPLACE VIEW trends AS
WITH series AS (
    SELECT
        station_id, variable, season, source, count(*) AS n, list(year ORDER BY year) AS x,
        list(round(value, 6) ORDER BY year) AS y, avg(share_estimated) AS estimated
    FROM wx.seasons
    GROUP BY station_id, variable, season, source
    HAVING count(*) >= 10
),
pairs AS (
    SELECT *, list_sort(flatten(list_transform(range(1, n), lambda lag: list_transform(
        list_zip(y[lag + 1:], y, x[lag + 1:], x, true), lambda p: (p[1] - p[2]) / (p[3] - p[4])
    )))) AS slopes
    FROM series
),
fitted AS (
    SELECT
        *, (slopes[(len(slopes) + 1) // 2] + slopes[len(slopes) // 2 + 1]) / 2 AS slope,
        list_sum(list_transform(slopes, lambda s: sign(s)::INTEGER)) AS score, map_values(list_histogram(y)) AS ties
    FROM pairs
),
detrended AS (SELECT *, list_transform(y, lambda v, i: v - slope * x[i]) AS e FROM fitted),
centred AS (SELECT *, list_avg(e) AS middle FROM detrended),
persistent AS (
    SELECT
        *, list_sum(list_transform(range(1, n), lambda i: (e[i] - middle) * (e[i + 1] - middle)))
            / (list_var_pop(e) * n + 1e-18) AS lag_one
    FROM centred
),
spread AS (
    SELECT
        *, least(greatest((n * lag_one + 2) / (n - 4), 0), 0.9) AS r,
        sqrt((n * (n - 1) * (2 * n + 5) - list_sum(list_transform(ties, lambda t: t * (t - 1) * (2 * t + 5)))) / 18
            * (1 + r) / (1 - r)) AS sd
    FROM persistent
),
ranked AS (
    SELECT *, greatest(round((len(slopes) - 1.645 * sd) / 2), 1)::BIGINT AS rank, greatest(abs(score) - 1, 0) / (sd + 1e-9) AS z
    FROM spread
)
SELECT
    station_id, variable, season, source, round(10 * slope, 4) AS slope_per_decade, round(10 * slopes[rank], 4) AS lower,
    round(10 * slopes[-rank], 4) AS upper, round(least(wx.normal_tails(z), 1), 5) AS p_value, n AS years,
    x[1] AS first_year, x[-1] AS last_year, round(estimated, 4) AS share_estimated
FROM ranked;
