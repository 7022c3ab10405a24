CREATE OR REPLACE TEMP TABLE one_way AS FROM measured;

CREATE OR REPLACE TABLE wx.pairs AS
SELECT a.station_id, b.station_id AS neighbor_id, a.variable, a.step_s, overlap, correlation
FROM (FROM one_way UNION ALL SELECT neighbor_series_id, series_id, overlap, correlation FROM one_way) AS p
JOIN wx.series AS a USING (series_id)
JOIN wx.series AS b ON b.series_id = p.neighbor_series_id
ORDER BY p.series_id, p.neighbor_series_id;
