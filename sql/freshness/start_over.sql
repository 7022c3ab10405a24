UPDATE wx.made SET options = '{}' WHERE layer IN ('checked', 'filled', 'derived');

INSERT INTO wx.marks
SELECT layer, subject, series_id, NULL, NULL, 'settings' FROM wx.made WHERE layer IN ('checked', 'filled', 'days', 'derived');

DELETE FROM wx.revisions;
