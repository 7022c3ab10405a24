-- name: replace
DELETE FROM wx.trials WHERE series_id IN $ids AND scheme = $scheme AND method IN $methods;

-- name: results
SELECT s.*
FROM wx.scores($run_id) AS s
JOIN wx.variables AS v USING (variable)
ORDER BY s.step_s DESC, v.position, s.station_id NULLS LAST, s.gap_steps NULLS LAST, s.method;
