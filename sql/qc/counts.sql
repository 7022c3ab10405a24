-- One row per variable and rule, for the series that a run checked.
SELECT
    s.variable, f.rule, count(*) FILTER (f.action = 'suspect') AS suspect,
    count(*) FILTER (f.action = 'rejected') AS rejected, count(*) FILTER (f.action = 'corrected') AS corrected
FROM wx.findings AS f
JOIN wx.series AS s USING (series_id)
JOIN wx.variables AS v USING (variable)
WHERE s.qc_run = $run_id
GROUP BY s.variable, v.position, f.rule
ORDER BY v.position, f.rule;
