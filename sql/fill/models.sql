SELECT station_id, piece, model FROM wx.models WHERE station_id IN $station_ids AND step_s = $step AND model IS NOT NULL;
