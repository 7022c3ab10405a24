-- One row per reading that validation hid, and method.
-- time: UTC end of the interval; midnight for a daily value
-- scheme: blocks, loo (one reading left out) or stations (the whole station left out)
-- method: The method that was tried
-- gap_steps: The length of the hidden block
-- observed: The reading
-- estimate: What the method gave; NULL if it gave nothing
-- lower: Lower end of its 90 % interval
-- upper: Upper end of its 90 % interval
-- error: estimate minus observed; for directions, the short way round
CREATE OR REPLACE VIEW validation_values AS
SELECT
    s.station_id, t.time, s.variable, s.step_s, t.scheme, t.method, t.gap_steps, t.observed, t.estimate,
    t.lower, t.upper,
    CASE
        WHEN v.kind = 'direction' THEN (t.estimate - t.observed + 540) % 360 - 180
        ELSE t.estimate - t.observed
    END AS error,
    t.run_id
FROM wx.trials AS t
JOIN wx.series AS s USING (series_id)
JOIN wx.variables AS v USING (variable);
