SELECT station_id, model FROM wx.models WHERE station_id IN $station_ids AND step_s = $step;
