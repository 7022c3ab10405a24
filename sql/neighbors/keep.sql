DELETE FROM wx.pairs WHERE series_id IN $ids;
INSERT INTO wx.pairs SELECT series_id, neighbor_series_id, overlap, correlation FROM measured;
UPDATE wx.series SET paired = true WHERE series_id IN $ids;
