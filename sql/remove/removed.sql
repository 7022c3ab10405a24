SELECT kind, name, sha256 FROM wx.removed ORDER BY ALL;
