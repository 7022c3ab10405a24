DELETE FROM wx.removed WHERE kind = 'file' AND name IN $paths;
