SELECT s.station_id, e.time, s.variable, e.inputs[$number] AS drawn
FROM wx.estimates AS e
JOIN wx.series AS s USING (series_id)
WHERE e.series_id IN $ids AND e.method = 'mice';
