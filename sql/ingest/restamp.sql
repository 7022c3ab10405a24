UPDATE wx.files AS f SET stamp = s.stamp FROM stamps AS s WHERE f.path = s.path;
