-- One row per station, variable and month of the year, over the whole record; month is NULL for the year.
-- month: 1 to 12, or NULL for the whole year
-- value: The mean of the complete months; for the year, the total or mean of the twelve normals
-- years: How many complete months went in; for the year, the fewest of any month
-- first_year: The first of them
-- last_year: The last of them
-- basis: The weakest basis among its estimates: neighbors, reanalysis, own or climate
-- share_estimated: The share of the days used that is estimated
-- share_climate: The share that rests on nothing from that time
CREATE OR REPLACE VIEW normals AS
WITH months AS (
    SELECT
        m.station_id, m.variable, m.month, v.aggregate,
        CASE
            WHEN v.aggregate = 'direction' THEN wx.direction(avg(sin(radians(m.value))), avg(cos(radians(m.value))))
            ELSE avg(m.value)
        END AS value,
        count(*) AS years, min(m.year) AS first_year, max(m.year) AS last_year, avg(m.days) AS days,
        wx.weakest(m.basis) AS basis, avg(m.share_estimated) AS estimated, avg(m.share_climate) AS climate
    FROM monthly AS m
    JOIN wx.variables AS v USING (variable)
    WHERE m.complete
    GROUP BY m.station_id, m.variable, m.month, v.aggregate
)
SELECT
    station_id, variable, month, wx.rounded(value) AS value, years, first_year, last_year, basis,
    wx.rounded(estimated) AS share_estimated, wx.rounded(climate) AS share_climate
FROM months
UNION ALL
SELECT
    station_id, variable, NULL,
    wx.rounded(CASE aggregate
        WHEN 'sum' THEN sum(value)
        WHEN 'direction' THEN wx.direction(avg(sin(radians(value))), avg(cos(radians(value))))
        ELSE sum(value * days) / sum(days)
    END),
    min(years), min(first_year), max(last_year), wx.weakest(basis), wx.rounded(avg(estimated)), wx.rounded(avg(climate))
FROM months
GROUP BY station_id, variable, aggregate
HAVING count(*) = 12;
