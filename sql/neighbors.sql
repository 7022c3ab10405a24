-- name: directions
SELECT variable FROM wx.variables WHERE kind = 'direction';

-- name: limits
SELECT daily, max_distance_km FROM wx.neighbor_limits ORDER BY daily;

-- name: measure
-- The overlap and correlation of each pair in `sums`. It is rounded, so that the order of summing changes no ranking.
SELECT
    series_id, neighbor_series_id, n::BIGINT AS overlap,
    round(wx.correlation(n, x, y, xx, yy, xy, kind = 'direction'), 9) AS correlation
FROM sums JOIN wx.series USING (series_id) JOIN wx.variables USING (variable);

-- name: replace
CREATE OR REPLACE TABLE wx.pair_sums AS FROM sums ORDER BY series_id, neighbor_series_id;

-- name: set_limits
UPDATE wx.neighbor_limits
SET max_distance_km = $max_distance, max_elevation_diff_m = $max_elevation_diff,
    min_overlap_days = $min_overlap, min_correlation = $min_correlation
WHERE daily = $daily;

-- name: stored
FROM wx.pair_sums WHERE wx.among($ids::INTEGER[], series_id) OR wx.among($ids::INTEGER[], neighbor_series_id);
