-- One row per station with sub-daily readings: its step, and the remainder that its stamps leave.
SELECT DISTINCT station_id, step_s, (epoch(first_time)::BIGINT % step_s + step_s) % step_s
FROM wx.series
WHERE step_s < 86400 AND readings > 0;
