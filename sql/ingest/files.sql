SELECT path, file_id, format, sha256, options, stamp FROM wx.files;
