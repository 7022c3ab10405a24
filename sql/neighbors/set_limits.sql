UPDATE wx.neighbor_limits
SET max_distance_km = $max_distance, max_elevation_diff_m = $max_elevation_diff,
    min_overlap_days = $min_overlap, min_correlation = $min_correlation
WHERE daily = $daily;
