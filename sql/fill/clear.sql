-- Take these series back to where a new warehouse would have them.
INSERT INTO wx.changes
SELECT 'filled', series_id, filled_from, filled_to FROM wx.series WHERE series_id IN $ids AND filled_to IS NOT NULL;

DELETE FROM wx.estimates WHERE series_id IN $ids;
UPDATE wx.series SET filled_from = NULL, filled_to = NULL, fill_run = NULL WHERE series_id IN $ids;
