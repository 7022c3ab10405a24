SELECT subject, series_id, epoch(first_time)::BIGINT, epoch(last_time)::BIGINT, cause FROM wx.marks WHERE layer = $layer;
