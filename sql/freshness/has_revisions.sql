SELECT EXISTS (FROM wx.revisions);
