-- One row per station, calendar month and variable, from the final daily values.
-- year: The calendar year
-- month: 1 to 12
-- value: The total of an amount such as precip, the mean of the others; NULL unless the month is complete
-- days: Days in the month
-- days_used: Days with a value
-- days_estimated: Those of them that are estimates
-- complete: Whether the rule is met
-- rule: What a month needs to be complete
CREATE OR REPLACE VIEW monthly AS
WITH months AS (
    SELECT
        d.station_id, year(d.date) AS year, month(d.date) AS month, d.variable, v.aggregate,
        CASE v.aggregate
            WHEN 'sum' THEN sum(d.value)
            WHEN 'direction' THEN wx.direction(avg(sin(radians(d.value))), avg(cos(radians(d.value))))
            ELSE avg(d.value)
        END AS value,
        day(last_day(min(d.date))) AS days,
        count(d.value) AS days_used,
        count(*) FILTER (d.origin = 'estimated') AS days_estimated
    FROM daily_values AS d
    JOIN wx.variables AS v USING (variable)
    GROUP BY d.station_id, year, month, d.variable, v.aggregate
),
judged AS (
    SELECT *, days - days_used <= CASE WHEN aggregate = 'sum' THEN 0 ELSE 5 END AS complete FROM months
)
SELECT
    station_id, year, month, variable, CASE WHEN complete THEN round(value, 4) END AS value,
    days, days_used, days_estimated, complete,
    CASE WHEN aggregate = 'sum' THEN 'no day missing' ELSE 'at most 5 days missing' END AS rule
FROM judged;
