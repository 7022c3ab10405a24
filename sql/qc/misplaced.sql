DELETE FROM wx.misplaced;
INSERT INTO wx.misplaced BY NAME FROM found;
