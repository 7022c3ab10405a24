-- One row per daily series and calendar month. The errors and the slack are those of the month's value.
CREATE OR REPLACE VIEW wx.months AS
WITH months AS (
    SELECT
        s.station_id, year(m.month) AS year, month(m.month) AS month, s.variable, v.aggregate,
        CASE v.aggregate WHEN 'sum' THEN 1 ELSE nullif(m.used, 0) END AS divisor,
        CASE v.aggregate WHEN 'direction' THEN wx.direction(m.total, m.cosine) ELSE m.total / divisor END AS value,
        day(last_day(m.month)) AS days, m.used::BIGINT AS days_used, m.estimated_share AS estimated,
        m.climate_share AS climate, wx.bases()[m.basis] AS basis,
        m.sd / divisor AS sd, m.sd_year / divisor AS sd_year, m.slack / divisor AS slack,
        -- Neither end goes beyond where all the days' own would put it; but a few storms decide a total.
        (m.total - m.below) / divisor AS lowest,
        CASE WHEN v.kind <> 'rain' THEN (m.total + m.above) / divisor END AS highest
    FROM wx.month_sums AS m
    JOIN wx.series AS s USING (series_id)
    JOIN wx.variables AS v USING (variable)
    WHERE s.step_s = 86400
)
SELECT *, days - days_used <= CASE WHEN aggregate = 'sum' THEN 0 ELSE 5 END AS complete FROM months;

-- An end of the 90 % interval of a total or mean: the lower with `side` -1, the upper with 1.
CREATE OR REPLACE MACRO wx.interval_end(side, value, sd, slack, bound, aggregate) AS
    CASE WHEN aggregate <> 'direction' AND (sd > 0 OR (sd = 0 AND slack IS NOT NULL)) THEN round(
        value + side * least(1.645 * sd + greatest(side * slack, 0), side * (bound - value)), 4
    ) END;

-- One row per station, calendar month and variable, from the final daily values.
-- year: The calendar year
-- month: 1 to 12
-- value: The total of an amount such as precip, the mean of the others; NULL unless the month is complete
-- days: Days in the month
-- days_used: Days with a value
-- days_estimated: Those of them that are estimates. A day made from steps counts by its estimated share
-- complete: Whether the rule is met
-- rule: What a month needs to be complete
-- basis: The weakest basis among its estimates: neighbors, reanalysis, own or climate
-- share_estimated: The share of the days used that is estimated
-- share_climate: The share that rests on nothing from that time
-- lower: Lower end of the 90 % interval, which allows for errors that last. NULL if all is measured, or a method gives none
-- upper: Its upper end
CREATE OR REPLACE VIEW monthly AS
SELECT
    station_id, year, month, variable, CASE WHEN complete THEN round(value, 4) END AS value,
    days, days_used, round(estimated)::BIGINT AS days_estimated, complete,
    CASE WHEN aggregate = 'sum' THEN 'no day missing' ELSE 'at most 5 days missing' END AS rule,
    basis, round(estimated / nullif(days_used, 0), 4) AS share_estimated,
    round(climate / nullif(days_used, 0), 4) AS share_climate,
    CASE WHEN complete THEN wx.interval_end(-1, m.value, sd, slack, lowest, aggregate) END AS lower,
    CASE WHEN complete THEN wx.interval_end(1, m.value, sd, slack, highest, aggregate) END AS upper
FROM wx.months AS m;
