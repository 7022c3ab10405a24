DELETE FROM wx.state WHERE key = 'days';
INSERT INTO wx.state VALUES ('days', $settings);
