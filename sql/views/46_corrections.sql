-- One row per station and year (humidity) or 60 days (radiation), whether or not the correction was asked for.
-- first_date: The period's first day
-- last_date: Its last day
-- factor: What the readings are, or would be, multiplied by
-- outcome: scaled, unchanged, too_few or out_of_range; the last two remove the period
-- applied: Whether the correction was asked for
-- readings: Readings in the period
-- despiked: Radiation spikes replaced
-- capped: Values held to 100 % or to the clear-sky value
-- removed: Values thrown out
CREATE OR REPLACE VIEW corrections AS
SELECT
    s.station_id, s.variable, f.first_time::DATE AS first_date, f.last_time::DATE AS last_date, f.factor,
    f.outcome, f.applied, f.readings, f.despiked, f.capped, f.removed
FROM wx.factors AS f
JOIN wx.series AS s USING (series_id);
