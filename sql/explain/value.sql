SELECT value, raw, origin, method, lower, upper, flag, reason, basis, quality
FROM wx.all_values
WHERE series_id = $series_id AND time = make_timestamp($second::BIGINT * 1000000);
