-- Store each pair both ways round, in an order in which one station's are found at once.
CREATE OR REPLACE TABLE wx.pairs AS
WITH one_way AS (
    SELECT
        series_id, neighbor_series_id, n::BIGINT AS overlap,
        round(wx.correlation(n, x, y, xx, yy, xy, kind = 'direction'), 6) AS correlation
    FROM wx.pair_sums JOIN wx.series USING (series_id) JOIN wx.variables USING (variable)
)
SELECT a.station_id, b.station_id AS neighbor_id, a.variable, a.step_s, overlap, correlation
FROM (FROM one_way UNION ALL SELECT neighbor_series_id, series_id, overlap, correlation FROM one_way) AS p
JOIN wx.series AS a USING (series_id)
JOIN wx.series AS b ON b.series_id = p.neighbor_series_id
ORDER BY p.series_id, p.neighbor_series_id;
