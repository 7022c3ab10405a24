SELECT series_id, epoch_ms(time) // 1000 AS second, value
FROM recent
WHERE series_id IN $ids AND time BETWEEN make_timestamp($first::BIGINT * 1000000) AND make_timestamp($last::BIGINT * 1000000);
