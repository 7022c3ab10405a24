SELECT series_id, epoch_ms(time) // 1000 AS second, value
FROM wx.values_of($ids)
WHERE value IS NOT NULL
    AND time BETWEEN make_timestamp($first::BIGINT * 1000000) AND make_timestamp($last::BIGINT * 1000000);
