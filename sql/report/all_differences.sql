SELECT s.station_id, s.variable, d.month, d.difference, d.fitted, CASE WHEN g.by_factor THEN '%' ELSE v.unit END AS unit
FROM wx.differences AS d
JOIN wx.series AS s USING (series_id)
JOIN wx.variables AS v USING (variable)
JOIN (SELECT DISTINCT series_id, by_factor FROM wx.segments) AS g USING (series_id)
WHERE s.station_id IN $station_ids
ORDER BY s.station_id, d.month;
