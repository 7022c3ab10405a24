DELETE FROM wx.stored;
INSERT INTO wx.stored FROM extents_now;
