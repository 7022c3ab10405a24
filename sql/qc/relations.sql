SELECT series_id, model FROM wx.relations WHERE series_id IN $ids;
