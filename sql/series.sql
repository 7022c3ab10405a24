-- name: checked
SELECT series_id, epoch_ms(time) // 1000 AS second, value
FROM wx.checked
WHERE series_id IN $ids AND time BETWEEN make_timestamp($first::BIGINT * 1000000) AND make_timestamp($last::BIGINT * 1000000);

-- name: rejected
SELECT epoch_ms(time) // 1000 FROM wx.adjustments WHERE series_id = $series_id AND (value IS NULL OR span IS NOT NULL);
