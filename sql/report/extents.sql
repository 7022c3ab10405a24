SELECT series_id, epoch_ms(from_time) // 1000, epoch_ms(to_time) // 1000 FROM wx.extents;
