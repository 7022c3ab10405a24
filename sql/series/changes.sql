-- One row per stretch that has changed since its series' last quality control.
SELECT c.series_id, epoch(c.first_time)::BIGINT, epoch(c.last_time)::BIGINT
FROM wx.changes AS c
JOIN wx.series AS s USING (series_id)
WHERE c.run_id > s.qc_run
ORDER BY ALL;
