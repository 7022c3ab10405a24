SELECT variable, declaration FROM wx.variables WHERE declaration IS NOT NULL ORDER BY variable;
