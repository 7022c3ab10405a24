-- One row per station, date or time, and variable.
-- time: UTC end of the interval
-- value: The final value, in the variable's unit; NULL if missing
-- raw: The reading in wxetl's unit, before quality control
-- origin: observed, corrected, estimated, derived or missing
-- method: The method, correction or derivation that gave the value
-- lower: Lower end of an estimate's 90 % interval
-- upper: Upper end of an estimate's 90 % interval
-- flag: What the source said of the reading: trace, estimated, accumulated, suspect or failed
-- reason: Why a value is missing
CREATE OR REPLACE VIEW daily_values AS
SELECT
    s.station_id, v.time::DATE AS date, s.variable, v.value, v.raw, v.origin, v.method, v.lower, v.upper,
    v.flag, v.reason
FROM wx.all_values AS v
JOIN wx.series AS s USING (series_id)
WHERE s.step_s = 86400;

CREATE OR REPLACE VIEW subdaily_values AS
SELECT
    s.station_id, v.time, s.variable, v.value, v.raw, v.origin, v.method, v.lower, v.upper, v.flag, v.reason
FROM wx.all_values AS v
JOIN wx.series AS s USING (series_id)
WHERE s.step_s < 86400;
