SELECT m.* FROM wx.projection_months AS m JOIN wx.variables AS v USING (variable) ORDER BY v.position, m.month;
