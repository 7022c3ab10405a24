SELECT s.*
FROM wx.scores($run_id) AS s
JOIN wx.variables AS v USING (variable)
ORDER BY s.step_s DESC, v.position, s.station_id NULLS LAST, s.gap_steps NULLS LAST, s.method;
