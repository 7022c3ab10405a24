DELETE FROM wx.unstored;
