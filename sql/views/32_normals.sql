-- One row per station, variable and month of the year, over the whole record; month is NULL for the year.
-- month: 1 to 12, or NULL for the whole year
-- value: The mean of the complete months; for the year, the total or mean of the twelve normals
-- years: How many complete months went in; for the year, the fewest of any month
-- first_year: The first of them
-- last_year: The last of them
CREATE OR REPLACE VIEW normals AS
WITH months AS (
    SELECT
        m.station_id, m.variable, m.month, v.aggregate,
        CASE
            WHEN v.aggregate = 'direction' THEN wx.direction(avg(sin(radians(m.value))), avg(cos(radians(m.value))))
            ELSE avg(m.value)
        END AS value,
        count(*) AS years, min(m.year) AS first_year, max(m.year) AS last_year, avg(m.days) AS days
    FROM monthly AS m
    JOIN wx.variables AS v USING (variable)
    WHERE m.complete
    GROUP BY m.station_id, m.variable, m.month, v.aggregate
)
SELECT station_id, variable, month, round(value, 4) AS value, years, first_year, last_year FROM months
UNION ALL
SELECT
    station_id, variable, NULL,
    round(CASE aggregate
        WHEN 'sum' THEN sum(value)
        WHEN 'direction' THEN wx.direction(avg(sin(radians(value))), avg(cos(radians(value))))
        ELSE sum(value * days) / sum(days)
    END, 4),
    min(years), min(first_year), max(last_year)
FROM months
GROUP BY station_id, variable, aggregate
HAVING count(*) = 12;
