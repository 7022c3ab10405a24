-- One row per stretch that changed after some series was last filled.
SELECT series_id, epoch(first_time)::BIGINT, epoch(last_time)::BIGINT, run_id
FROM wx.changes
WHERE run_id > (SELECT min(fill_run) FROM wx.series WHERE readings > 0)
ORDER BY ALL;
