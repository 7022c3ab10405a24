-- One row per station, date and variable that `wxetl homogenize` has covered.
-- value: The final value as the station would have given it in its latest state; NULL if missing
-- adjustment: That less the value in daily_values, in the variable's unit
-- origin: As in daily_values
-- method: As in daily_values
-- lower: Lower end of an estimate's 90 % interval, moved with it. It leaves out the adjustment's own error
-- upper: Its upper end
-- basis: As in daily_values
-- share_estimated: As in daily_values
-- quality: As in daily_values
CREATE OR REPLACE VIEW homogenized_values AS
SELECT
    station_id, date, variable, adjusted AS value, round(adjusted - a.value, 4) AS adjustment, origin, method,
    round(CASE WHEN by_factor AND a.value > 0 THEN a.lower * adjusted / a.value ELSE a.lower + adjusted - a.value END, 4) AS lower,
    round(CASE WHEN by_factor AND a.value > 0 THEN a.upper * adjusted / a.value ELSE a.upper + adjusted - a.value END, 4) AS upper,
    basis, share_estimated, quality
FROM wx.adjusted AS a;
