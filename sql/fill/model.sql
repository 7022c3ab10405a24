SELECT model FROM wx.models WHERE station_id = $station_id AND step_s = $step;
