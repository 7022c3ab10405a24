SELECT series_id, epoch(time)::BIGINT, action FROM wx.findings
WHERE series_id IN $ids AND rule IN $rules
    AND time BETWEEN make_timestamp($first::BIGINT * 1000000) AND make_timestamp($last::BIGINT * 1000000);
