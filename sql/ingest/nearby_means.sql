-- One row per station within $km of a place, with the means of its daily readings of a variable and of the `given`
-- ones, over the days that they share.
SELECT s.station_id, avg(o.value), avg(g.value)
FROM wx.series AS s
JOIN wx.stations AS t USING (station_id)
JOIN wx.observations AS o USING (series_id)
JOIN given AS g USING (time)
WHERE t.kind = 'station' AND s.variable = $variable AND s.step_s = 86400 AND o.flag < 4 AND wx.distance_km(t.lat, t.lon, $lat, $lon) <= $km
    AND coalesce(abs(t.elevation - $elevation::DOUBLE) < 500, true)
GROUP BY s.station_id
HAVING count(*) >= 60;
