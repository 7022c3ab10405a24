-- One row per station, calendar year and variable.
-- year: The calendar year
-- value: The total of an amount such as precip, the mean of the others; NULL unless the year is complete
-- days: Days in the year
-- days_used: Days with a value
-- days_estimated: Those of them that are estimates. A day made from steps counts by its estimated share
-- complete: Whether all twelve months are complete
-- basis: The weakest basis among its estimates: neighbors, reanalysis, own or climate
-- share_estimated: The share of the days used that is estimated
-- share_climate: The share that rests on nothing from that time
-- lower: Lower end of the 90 % interval, which allows for errors that last. NULL if all is measured, or a method gives none
-- upper: Its upper end
CREATE OR REPLACE VIEW yearly AS
WITH weighted AS (
    SELECT *, CASE aggregate WHEN 'sum' THEN 1 ELSE days / dayofyear(make_date(year, 12, 31)) END AS weight
    FROM wx.months
),
years AS (
    SELECT
        station_id, year, variable, aggregate, count(*) FILTER (complete) = 12 AS whole,
        CASE
            WHEN whole AND aggregate = 'direction' THEN wx.direction(avg(sin(radians(value))), avg(cos(radians(value))))
            WHEN whole THEN sum(round(value, 4) * weight)
        END AS total,
        sum(days_used)::BIGINT AS used, sum(estimated) AS estimated, sum(climate) AS climate, wx.weakest(basis) AS basis,
        wx.summed_sd(sd * weight, sd_year * weight) AS sd, sum(slack * weight) AS slack,
        sum(lowest * weight) AS lowest, sum(highest * weight) AS highest
    FROM weighted
    GROUP BY station_id, year, variable, aggregate
)
SELECT
    station_id, year, variable, wx.rounded(total) AS value, dayofyear(make_date(year, 12, 31)) AS days, used AS days_used,
    round(estimated)::BIGINT AS days_estimated, whole AS complete, basis,
    round(estimated / nullif(used, 0), 4) AS share_estimated, round(climate / nullif(used, 0), 4) AS share_climate,
    wx.interval_end(-1, total, sd, slack, lowest, aggregate) AS lower,
    wx.interval_end(1, total, sd, slack, highest, aggregate) AS upper
FROM years;
