SELECT s.station_id, f.time, s.variable, s.step_s, f.rule, f.action, f.detail, f.expected
FROM wx.findings AS f
JOIN wx.series AS s USING (series_id)
WHERE f.series_id IN $ids
ORDER BY s.station_id, f.time, s.variable, f.turn;
