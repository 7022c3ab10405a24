-- One row per station, variable, source, season and year that is complete, and does not rest on climate estimates.
-- December counts towards the next year's winter.
CREATE OR REPLACE VIEW wx.seasons AS
WITH adjusted AS (
    SELECT station_id, series_id, date_trunc('month', date)::DATE AS month, avg(adjusted) AS mean
    FROM wx.adjusted
    GROUP BY station_id, series_id, month
),
months AS (
    SELECT
        s.station_id, s.variable, v.aggregate, m.month, day(last_day(m.month)) AS days, m.used,
        [m.total / nullif(m.used, 0), a.mean] AS means, m.climate_share AS climate, m.estimated_share AS estimated
    FROM wx.month_sums AS m
    JOIN wx.series AS s USING (series_id)
    JOIN wx.variables AS v USING (variable)
    LEFT JOIN adjusted AS a ON a.station_id = s.station_id AND a.series_id = m.series_id AND a.month = m.month
    WHERE s.step_s = 86400 AND v.aggregate <> 'direction'
),
placed AS (
    SELECT *, unnest(['year', ['DJF', 'MAM', 'JJA', 'SON'][month(month) % 12 // 3 + 1]]) AS season
    FROM (SELECT *, unnest(['raw', 'homogenized']) AS source, unnest(means) AS mean FROM months)
    WHERE mean IS NOT NULL AND days - used <= CASE WHEN aggregate = 'sum' THEN 0 ELSE 5 END
)
SELECT
    station_id, variable, source, season, year(month) + (season = 'DJF' AND month(month) = 12)::INTEGER AS year,
    sum(mean * days) / CASE WHEN aggregate = 'sum' THEN 1 ELSE sum(days) END AS value,
    sum(estimated) / sum(used) AS share_estimated
FROM placed
GROUP BY station_id, variable, aggregate, source, season, year
HAVING count(*) = CASE WHEN season = 'year' THEN 12 ELSE 3 END AND sum(climate) <= 0.05 * sum(days);

-- The chance of a standard normal value beyond ±z (Abramowitz and Stegun, 1964, 26.2.17).
CREATE OR REPLACE MACRO wx.normal_tails(z) AS
    2 * exp(-z * z / 2) / sqrt(2 * pi()) * list_sum(list_transform(
        [0.319381530, -0.356563782, 1.781477937, -1.821255978, 1.330274429],
        lambda b, n: b / pow(1 + 0.2316419 * abs(z), n)
    ));
