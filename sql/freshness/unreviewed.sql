-- Whether something has happened that the marks do not show yet.
SELECT EXISTS (FROM wx.edited_limits) OR (EXISTS (FROM wx.made WHERE layer NOT IN ('final', 'pairs')) AND NOT EXISTS (FROM wx.basis));
