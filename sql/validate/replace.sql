DELETE FROM wx.trials WHERE series_id IN $ids AND scheme = $scheme AND method IN $methods;
