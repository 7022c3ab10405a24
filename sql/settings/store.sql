DELETE FROM wx.settings WHERE source IN ($source, 'days of 0.1.0');
INSERT INTO wx.settings VALUES ($source, $file, $text);
