SELECT station_id, step_s, fingerprint, epoch(last_time)::BIGINT FROM wx.models;
