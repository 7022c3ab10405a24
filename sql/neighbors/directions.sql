SELECT variable FROM wx.variables WHERE kind = 'direction';
