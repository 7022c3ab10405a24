-- One row per run that made some of the present estimates: its settings, and how many.
SELECT r.settings, count(*)
FROM wx.estimates AS e
JOIN wx.runs AS r USING (run_id)
WHERE e.series_id IN $ids AND e.value IS NOT NULL
GROUP BY r.run_id, r.settings
ORDER BY r.run_id;
