SELECT series_id, epoch_ms(time) // 1000 AS second, value::FLOAT AS value FROM wx.plain WHERE wx.among($ids, series_id);
