SELECT DISTINCT rule FROM wx.findings WHERE series_id IN $ids;
