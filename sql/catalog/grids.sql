-- One row per station and sub-daily step, the latest last: the remainder that its stamps leave.
SELECT station_id, step_s, (epoch(min(first_time))::BIGINT % step_s + step_s) % step_s
FROM wx.series
WHERE step_s < 86400 AND readings > 0
GROUP BY station_id, step_s
ORDER BY max(last_time), step_s;
