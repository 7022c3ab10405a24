-- One row per station, variable, source, season and year that is complete, and does not rest on climate estimates.
-- December counts towards the next year's winter.
CREATE OR REPLACE VIEW wx.seasons AS
WITH months AS (
    SELECT
        a.station_id, a.variable, v.aggregate, date_trunc('month', a.date) AS month, day(last_day(min(a.date))) AS days,
        count(a.value) AS used, [avg(a.value), avg(a.adjusted)] AS means, sum(a.share_climate) AS climate,
        sum(a.share_estimated) AS estimated
    FROM wx.adjusted AS a
    JOIN wx.variables AS v USING (variable)
    WHERE v.aggregate <> 'direction'
    GROUP BY a.station_id, a.variable, v.aggregate, month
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

CREATE OR REPLACE MACRO wx.index_of(called, amount, measure) AS {name: called, value: amount::DOUBLE, unit: measure};
CREATE OR REPLACE MACRO wx.days_of(called, days) AS wx.index_of(called, len(days), 'days');
