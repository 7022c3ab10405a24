-- One row per pair of series whose correlation is stored, for these stations.
SELECT a.series_id, b.series_id AS neighbor_series_id, p.overlap, p.correlation
FROM wx.pairs AS p
JOIN wx.series AS a USING (station_id, variable, step_s)
JOIN wx.series AS b ON b.station_id = p.neighbor_id AND b.variable = p.variable AND b.step_s = p.step_s
WHERE p.station_id IN $station_ids;
