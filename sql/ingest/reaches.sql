-- One row per file and sub-daily series of a station: the times that it covers.
SELECT f.path, s.variable, s.step_s, epoch(p.first_time)::BIGINT, epoch(p.last_time)::BIGINT
FROM wx.file_spans AS p
JOIN wx.series AS s USING (series_id)
JOIN wx.files AS f USING (file_id)
WHERE s.step_s < 86400 AND s.station_id = $station_id;
