-- The daily values among those that values.sql has worked out.
SELECT series_id, time::DATE AS date, value
FROM (FROM plain_now UNION ALL SELECT series_id, time, value FROM worked_now)
SEMI JOIN (FROM wx.series WHERE step_s = 86400) USING (series_id);
