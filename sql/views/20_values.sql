-- One row per station, date or time, and variable.
-- time: UTC end of the interval
-- value: The final value, in the variable's unit; NULL if missing
-- raw: The reading in wxetl's unit, before quality control
-- origin: observed, corrected, estimated, derived or missing
-- method: The method, correction or derivation that gave the value
-- lower: Lower end of the 90 % interval of an estimate, or of a day made with estimates or from few readings
-- upper: Its upper end
-- flag: What the source said of the reading: trace, estimated, accumulated, suspect or failed. Or few_readings, for an extreme of readings more than an hour apart
-- reason: Why a value is missing
-- basis: What an estimate rests on: neighbors, own (the station's readings of that time) or climate (nothing from that time). For a derived value, the weakest among its estimates
-- share_estimated: 0 for a reading and 1 for an estimate; for a derived day, the share of its steps that are estimates
-- quality: The verdict on the reading: suspect, rejected, corrected, or accepted by a person; NULL if there is none. A day that is derived from a suspect reading is suspect
CREATE OR REPLACE VIEW daily_values AS
SELECT
    s.station_id, v.time::DATE AS date, s.variable, v.value, v.raw, v.origin, v.method, v.lower, v.upper,
    v.flag, v.reason, v.basis, v.share_estimated, v.quality
FROM wx.all_values AS v
JOIN wx.series AS s USING (series_id)
WHERE s.step_s = 86400;

CREATE OR REPLACE VIEW subdaily_values AS
SELECT
    s.station_id, v.time, s.variable, v.value, v.raw, v.origin, v.method, v.lower, v.upper, v.flag, v.reason,
    v.basis, v.share_estimated, v.quality
FROM wx.all_values AS v
JOIN wx.series AS s USING (series_id)
WHERE s.step_s < 86400;
