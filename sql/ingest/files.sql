SELECT path, file_id, format, sha256, options FROM wx.files;
