SELECT b.* FROM breaks AS b
WHERE b.station_id IN (SELECT station_id FROM wx.series WHERE qc_run = $run_id)
ORDER BY b.kind = 'shift', b.kind = 'day_offset', b.station_id, b.variable, b.date;
