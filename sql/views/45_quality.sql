-- One row per finding of quality control. A value can have several.
-- time: UTC end of the interval; midnight for a daily value
-- rule: The check, correction or manual edit
-- action: suspect (kept), rejected (becomes a gap) or corrected
-- detail: The reason, in words
-- score: How sure the finding is, from 0.5 at the least evidence that counts to 1. It is an order, and no probability
-- expected: What the neighbours imply; without them, the station's median for the month
-- explanation: The likeliest cause
CREATE OR REPLACE VIEW qc_flags AS
SELECT s.station_id, f.time, s.variable, f.rule, f.action, f.detail, s.step_s, round(f.score::DOUBLE, 3) AS score, f.expected,
    f.explanation
FROM wx.findings AS f
JOIN wx.series AS s USING (series_id);
