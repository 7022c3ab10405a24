SELECT kernel, n, alpha FROM wx.kernels;
