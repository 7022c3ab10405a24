-- One row per finding of quality control. A value can have several.
-- time: UTC end of the interval; midnight for a daily value
-- rule: The check, correction or manual edit
-- action: suspect (kept), rejected (becomes a gap) or corrected
-- detail: The reason, in words
CREATE OR REPLACE VIEW qc_flags AS
SELECT s.station_id, f.time, s.variable, f.rule, f.action, f.detail, s.step_s
FROM wx.findings AS f
JOIN wx.series AS s USING (series_id);
