SELECT coalesce(min(len(inputs)), 0) FROM wx.estimates WHERE method = 'mice';
