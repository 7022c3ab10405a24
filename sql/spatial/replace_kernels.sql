DELETE FROM wx.kernels;
INSERT INTO wx.kernels BY NAME FROM new_kernels;
