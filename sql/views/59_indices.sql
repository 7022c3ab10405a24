-- One row per station, year and ETCCDI index (Zhang et al., 2011), from the final daily values. A year may lack 15 days, and have 5 % from climate alone.
-- year: The calendar year. South of the equator, GSL is of the twelve months from its July
-- index: FD and ID (days with tmin, tmax under 0 °C), SU (tmax over 25), TR (tmin over 20), TXx, TNn, Rx1day, Rx5day, R10mm, R20mm, PRCPTOT, R95p, CDD and CWD (the longest dry and wet spells within the year), or GSL (growing season)
-- value: In the unit
-- unit: days, °C or mm
-- share_estimated: The share of the year's values of that variable that is estimated
-- share_climate: The share that rests on nothing from that time
CREATE OR REPLACE VIEW indices AS
WITH rain AS (
    SELECT
        station_id, date, precip,
        precip + lag(precip) OVER own + lag(precip, 2) OVER own + lag(precip, 3) OVER own + lag(precip, 4) OVER own AS five
    FROM wx.days
    WINDOW own AS (PARTITION BY station_id ORDER BY date)
),
-- A year as text, with a digit a day, makes spells easy to find.
rain_years AS (
    SELECT
        station_id, year(date) AS year, count(precip) AS used, max(precip) AS most, max(five) AS most_in_five,
        list(precip) FILTER (precip >= 1) AS wet,
        bitstring_agg(CASE WHEN precip >= 1 THEN dayofyear(date) END, 1, 366)::VARCHAR AS wet_days,
        bitstring_agg(CASE WHEN precip < 1 THEN dayofyear(date) END, 1, 366)::VARCHAR AS dry_days
    FROM rain
    GROUP BY station_id, year
),
based AS (
    -- The base period is 1961-1990, or the whole record if it has under 24 of those years.
    SELECT *, year BETWEEN 1961 AND 1990 OR count_if(year BETWEEN 1961 AND 1990 AND used >= 350) OVER own < 24 AS in_base
    FROM rain_years
    WINDOW own AS (PARTITION BY station_id)
),
rain_totals AS (
    SELECT
        station_id, list_aggregate(flatten(list(CASE WHEN in_base THEN wet END)), 'quantile_cont', 0.95) AS very_wet,
        unnest(list(b)) AS one
    FROM based AS b
    GROUP BY station_id
),
extremes AS (
    SELECT
        station_id, year(date) AS year, count(tmax) AS highs, count(tmin) AS lows, max(tmax) AS highest, min(tmin) AS lowest,
        count_if(tmin < 0) AS frost, count_if(tmin > 20) AS tropical, count_if(tmax < 0) AS ice, count_if(tmax > 25) AS summer
    FROM wx.days
    GROUP BY station_id, year
),
-- The growing season goes by the mean, or where there is none by the middle of the extremes.
warmth AS (
    SELECT
        station_id, coalesce(tmean, (tmax + tmin) / 2) AS value, tmean IS NOT NULL AS by_mean, t.lat < 0 AS south,
        CASE WHEN south AND month(date) < 7 THEN year(date) - 1 ELSE year(date) END AS year,
        date - make_date(year, CASE WHEN south THEN 7 ELSE 1 END, 1) + 1 AS day
    FROM wx.days
    JOIN wx.stations AS t USING (station_id)
),
seasons AS (
    SELECT
        station_id, year, count(value) AS used, max(day) AS last_day, count_if(by_mean) / count(value) AS by_mean,
        CASE WHEN any_value(south) THEN 184 ELSE dayofyear(make_date(year, 6, 30)) END AS half,
        strpos((bitstring_agg(CASE WHEN value > 5 THEN day END, 1, 366)::VARCHAR)[:half + 5], '111111') AS spring,
        strpos((bitstring_agg(CASE WHEN value <= 5 THEN day END, 1, 366)::VARCHAR)[half + 1:], '111111') AS autumn
    FROM warmth
    GROUP BY station_id, year
),
listed AS (
    SELECT station_id, year, 'tmin' AS variable, unnest(['FD', 'TR', 'TNn']) AS name, unnest([frost, tropical, lowest]) AS value
    FROM extremes WHERE lows >= 350
    UNION ALL
    SELECT station_id, year, 'tmax', unnest(['ID', 'SU', 'TXx']), unnest([ice, summer, highest]) FROM extremes WHERE highs >= 350
    UNION ALL
    SELECT
        station_id, year, CASE WHEN by_mean >= 0.5 THEN 'mean' ELSE 'extremes' END, 'GSL',
        CASE WHEN coalesce(spring, 0) = 0 THEN 0 WHEN autumn > 0 THEN half + autumn - spring ELSE last_day + 1 - spring END
    FROM seasons WHERE used >= 350
    UNION ALL
    SELECT
        station_id, one.year, 'precip', unnest(['Rx1day', 'Rx5day', 'R10mm', 'R20mm', 'PRCPTOT', 'R95p', 'CDD', 'CWD']),
        unnest([
            one.most, one.most_in_five, coalesce(len(list_filter(one.wet, lambda v: v >= 10)), 0),
            coalesce(len(list_filter(one.wet, lambda v: v >= 20)), 0), coalesce(list_sum(one.wet), 0),
            coalesce(list_sum(list_filter(one.wet, lambda v: v > very_wet)), 0),
            coalesce(len(list_max(string_split(one.dry_days, '0'))), 0), coalesce(len(list_max(string_split(one.wet_days, '0'))), 0)
        ])
    FROM rain_totals WHERE one.used >= 350
),
shares AS (
    SELECT
        s.station_id, k.label AS variable,
        year(m.month) - coalesce(k.label IN ('mean', 'extremes') AND t.lat < 0 AND month(m.month) < 7, false)::INTEGER AS year,
        sum(m.estimated_share) / sum(m.used) AS estimated, sum(m.climate_share) / sum(m.used) AS climate
    FROM wx.month_sums AS m
    JOIN wx.series AS s USING (series_id)
    JOIN wx.stations AS t USING (station_id)
    JOIN (VALUES ('tmin', 'tmin'), ('tmax', 'tmax'), ('precip', 'precip'), ('tmean', 'mean'), ('tmin', 'extremes'), ('tmax', 'extremes'))
        AS k (variable, label) ON k.variable = s.variable
    WHERE s.step_s = 86400
    GROUP BY ALL
)
SELECT
    station_id, year, name AS "index", round(value, 4) AS value,
    CASE WHEN name IN ('TXx', 'TNn') THEN '°C' WHEN name IN ('Rx1day', 'Rx5day', 'PRCPTOT', 'R95p') THEN 'mm' ELSE 'days' END AS unit,
    round(estimated, 4) AS share_estimated, round(climate, 4) AS share_climate
FROM listed
JOIN shares USING (station_id, variable, year)
-- Normals have no extremes, and draws no spells.
WHERE climate <= 0.05;
