DELETE FROM wx.pairs;
UPDATE wx.series SET paired = false;
