DELETE FROM wx.marks WHERE layer = $layer;
DELETE FROM wx.made WHERE layer = $layer;
INSERT INTO wx.made (layer, subject, options) VALUES ($layer, '', $fingerprint);
