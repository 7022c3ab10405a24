SELECT epoch_ms(time) // 1000 FROM wx.adjustments WHERE series_id = $series_id AND (value IS NULL OR span IS NOT NULL);
