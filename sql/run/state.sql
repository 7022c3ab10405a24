SELECT value FROM wx.state WHERE key = $key;
