-- One row per station, calendar year and variable.
-- year: The calendar year
-- value: The total of an amount such as precip, the mean of the others; NULL unless the year is complete
-- days: Days in the year
-- days_used: Days with a value
-- days_estimated: Those of them that are estimates
-- complete: Whether all twelve months are complete
CREATE OR REPLACE VIEW yearly AS
SELECT
    m.station_id, m.year, m.variable,
    CASE WHEN count(m.value) = 12 THEN round(CASE v.aggregate
        WHEN 'sum' THEN sum(m.value)
        WHEN 'direction' THEN wx.direction(avg(sin(radians(m.value))), avg(cos(radians(m.value))))
        ELSE sum(m.value * m.days) / sum(m.days)
    END, 4) END AS value,
    dayofyear(make_date(m.year, 12, 31)) AS days,
    sum(m.days_used)::BIGINT AS days_used,
    sum(m.days_estimated)::BIGINT AS days_estimated,
    count(m.value) = 12 AS complete
FROM monthly AS m
JOIN wx.variables AS v USING (variable)
GROUP BY m.station_id, m.year, m.variable, v.aggregate;
