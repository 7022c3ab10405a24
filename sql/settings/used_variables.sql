SELECT DISTINCT variable FROM wx.series WHERE readings > 0;
