SELECT date, pet FROM wx.place_values WHERE source = $source AND point_id = $point_id;
