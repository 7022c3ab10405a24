DELETE FROM wx.projection_months;
INSERT INTO wx.projection_months BY NAME FROM months;
