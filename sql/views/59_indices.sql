-- One row per station, year and ETCCDI index (Zhang et al., 2011), from the final daily values. A year may lack 15 days.
-- year: The calendar year. South of the equator, GSL is of the twelve months from its July
-- index: FD and ID (days with tmin, tmax under 0 °C), SU (tmax over 25), TR (tmin over 20), TXx, TNn, Rx1day, Rx5day, R10mm, R20mm, PRCPTOT, R95p, CDD and CWD (the longest dry and wet spells within the year), or GSL (growing season)
-- value: In the unit
-- unit: days, °C or mm
-- share_estimated: The share of the year's values of that variable that is estimated
-- share_climate: The share that rests on nothing from that time
CREATE OR REPLACE VIEW indices AS
WITH wide AS (
    SELECT
        s.station_id, v.time::DATE AS date,
        max(CASE WHEN s.variable = 'tmax' THEN [v.value, v.share_estimated, v.share_climate] END) AS tmax,
        max(CASE WHEN s.variable = 'tmin' THEN [v.value, v.share_estimated, v.share_climate] END) AS tmin,
        max(CASE WHEN s.variable = 'tmean' THEN [v.value, v.share_estimated, v.share_climate] END) AS tmean,
        max(CASE WHEN s.variable = 'precip' THEN [v.value, v.share_estimated, v.share_climate] END) AS precip
    FROM wx.all_values AS v
    JOIN wx.series AS s USING (series_id)
    WHERE s.step_s = 86400 AND s.variable IN ('tmax', 'tmin', 'tmean', 'precip')
    GROUP BY s.station_id, v.time
),
-- The growing season goes by the mean, or where there is none by the middle of the extremes.
days AS (
    SELECT
        w.station_id, unnest(['tmax', 'tmin', 'tmean', 'precip']) AS variable,
        unnest([date, date, CASE WHEN t.lat < 0 THEN (date - INTERVAL 6 MONTH)::DATE ELSE date END, date]) AS counted,
        date AS real_date,
        unnest([tmax[1], tmin[1], coalesce(tmean[1], (tmax[1] + tmin[1]) / 2), precip[1]]) AS value,
        unnest([tmax[2], tmin[2], CASE WHEN tmean[1] IS NULL THEN (tmax[2] + tmin[2]) / 2 ELSE tmean[2] END, precip[2]]) AS estimated,
        unnest([tmax[3], tmin[3], CASE WHEN tmean[1] IS NULL THEN (tmax[3] + tmin[3]) / 2 ELSE tmean[3] END, precip[3]]) AS climate
    FROM wide AS w
    JOIN stations AS t USING (station_id)
),
years AS (
    SELECT
        station_id, variable, year(counted) AS year, count(value) AS used, avg(estimated) AS share_estimated,
        avg(CASE WHEN value IS NOT NULL THEN climate END) AS share_climate, count(*) FILTER (month(counted) < 7) AS half,
        list_transform(list_sort(list({date: real_date, value: value})), lambda one: one.value) AS x
    FROM days
    GROUP BY station_id, variable, year
),
-- A year as text, with a letter a day, makes spells easy to find.
marked AS (
    SELECT
        *, lag(x[-4:], 1, []) OVER (own ORDER BY year) || x AS longer,
        CASE WHEN variable IN ('precip', 'tmean') THEN array_to_string(list_transform(x, lambda v: CASE
            WHEN v IS NULL THEN '-' WHEN v >= 1 AND variable = 'precip' OR v > 5 THEN 'a' ELSE 'b'
        END), '') END AS letters,
        CASE WHEN variable = 'precip' THEN list_filter(x, lambda v: v >= 1) END AS wet,
        -- The base period is 1961-1990, or the whole record if it has under 24 of those years.
        year BETWEEN 1961 AND 1990 OR count(*) FILTER (year BETWEEN 1961 AND 1990 AND used >= 350) OVER own < 24 AS in_base
    FROM years
    WINDOW own AS (PARTITION BY station_id, variable)
),
found AS (
    SELECT
        *, strpos(letters[:half + 5], 'aaaaaa') AS spring, strpos(letters[half + 1:], 'bbbbbb') AS autumn,
        list_aggregate(flatten(list(CASE WHEN in_base THEN wet END) OVER (PARTITION BY station_id, variable)), 'quantile_cont', 0.95) AS very_wet
    FROM marked
),
listed AS (
    SELECT station_id, year, share_estimated, share_climate, unnest(CASE variable
        WHEN 'tmin' THEN [wx.days_of('FD', list_filter(x, lambda v: v < 0)), wx.days_of('TR', list_filter(x, lambda v: v > 20)), wx.index_of('TNn', list_min(x), '°C')]
        WHEN 'tmax' THEN [wx.days_of('ID', list_filter(x, lambda v: v < 0)), wx.days_of('SU', list_filter(x, lambda v: v > 25)), wx.index_of('TXx', list_max(x), '°C')]
        WHEN 'tmean' THEN [wx.index_of('GSL', CASE WHEN spring = 0 THEN 0 WHEN autumn = 0 THEN len(x) + 1 - spring ELSE half + autumn - spring END, 'days')]
        ELSE [
            wx.index_of('Rx1day', list_max(x), 'mm'),
            wx.index_of('Rx5day', list_max(list_transform(longer, lambda v, n: CASE WHEN n > 4 THEN v + longer[n - 1] + longer[n - 2] + longer[n - 3] + longer[n - 4] END)), 'mm'),
            wx.days_of('R10mm', list_filter(wet, lambda v: v >= 10)), wx.days_of('R20mm', list_filter(wet, lambda v: v >= 20)),
            wx.index_of('PRCPTOT', coalesce(list_sum(wet), 0), 'mm'),
            wx.index_of('R95p', coalesce(list_sum(list_filter(wet, lambda v: v > very_wet)), 0), 'mm'),
            wx.index_of('CDD', coalesce(len(list_max(regexp_extract_all(letters, 'b+'))), 0), 'days'),
            wx.index_of('CWD', coalesce(len(list_max(regexp_extract_all(letters, 'a+'))), 0), 'days')
        ]
    END) AS one
    FROM found
    WHERE used >= 350
)
SELECT
    station_id, year, one.name AS "index", round(one.value, 4) AS value, one.unit, round(share_estimated, 4) AS share_estimated,
    round(share_climate, 4) AS share_climate
FROM listed;
