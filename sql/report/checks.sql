-- The settings that most of these series were last checked with.
SELECT r.settings
FROM wx.series AS s
JOIN wx.runs AS r ON r.run_id = s.qc_run
WHERE s.series_id IN $ids
GROUP BY r.settings
ORDER BY count(*) DESC, max(r.run_id) DESC
LIMIT 1;
