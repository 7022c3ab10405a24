SELECT source, file, text FROM wx.settings;
