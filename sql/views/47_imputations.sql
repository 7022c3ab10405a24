-- One row per estimate by mice, and single imputation.
-- time: UTC end of the interval; midnight for a daily value
-- imputation: Its number, from 1
-- value: The value that it drew
CREATE OR REPLACE VIEW imputations AS
SELECT
    s.station_id, e.time, s.variable, s.step_s, generate_subscripts(e.inputs, 1) AS imputation,
    unnest(e.inputs) AS value
FROM wx.estimates AS e
JOIN wx.series AS s USING (series_id)
WHERE e.method = 'mice' AND e.value IS NOT NULL;
