SELECT time::DATE AS date, value AS pet FROM wx.station_pet WHERE station_id = $station_id;
