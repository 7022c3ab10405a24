SELECT DISTINCT station_id FROM wx.station_pet;
