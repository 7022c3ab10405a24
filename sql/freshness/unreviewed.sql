-- Whether something has happened that the marks do not show yet.
SELECT EXISTS (FROM wx.edited_limits) OR (EXISTS (FROM wx.made) AND NOT EXISTS (FROM wx.basis));
