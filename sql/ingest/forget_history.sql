DELETE FROM wx.superseded WHERE file_id IN $file_ids;
