SELECT * FROM wx.maps ORDER BY rowid;
