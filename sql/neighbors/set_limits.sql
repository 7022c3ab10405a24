-- Pairs measured under a shorter distance limit do not cover a longer one.
UPDATE wx.series SET paired = false
WHERE (step_s = 86400) = $daily AND coalesce($max_distance, 1e5) > (
    SELECT coalesce(max_distance_km, 1e5) FROM wx.neighbor_limits WHERE daily = $daily
);

UPDATE wx.neighbor_limits
SET max_distance_km = $max_distance, max_elevation_diff_m = $max_elevation_diff,
    min_overlap_days = $min_overlap, min_correlation = $min_correlation
WHERE daily = $daily;
