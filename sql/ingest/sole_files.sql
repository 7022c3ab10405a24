-- Stations whose sub-daily readings all come from one file, which may therefore change their step.
SELECT s.station_id, min(f.path)
FROM wx.file_spans AS p
JOIN wx.series AS s USING (series_id)
JOIN wx.files AS f USING (file_id)
WHERE s.step_s < 86400
GROUP BY s.station_id
HAVING count(DISTINCT f.path) = 1;
