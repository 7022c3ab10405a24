DELETE FROM wx.marks WHERE layer = $layer AND series_id IN (SELECT unnest($ids::INTEGER[]));
