SELECT series_id, epoch(time)::BIGINT FROM wx.findings
WHERE series_id IN $ids AND rule IN $rules AND time >= make_timestamp($first::BIGINT * 1000000);
