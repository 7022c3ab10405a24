-- The overlap and correlation of each pair in `sums`. It is rounded, so that the order of summing changes no ranking.
SELECT
    series_id, neighbor_series_id, n::BIGINT AS overlap,
    round(wx.correlation(n, x, y, xx, yy, xy, kind = 'direction'), 9) AS correlation
FROM sums JOIN wx.series USING (series_id) JOIN wx.variables USING (variable);
