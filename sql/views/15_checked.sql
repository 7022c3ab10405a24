-- One row per value that may enter a correlation or a fit: readings after quality control, without
-- totals over several steps or imported estimates (flags 7 to 9), and days derived from readings alone.
CREATE OR REPLACE VIEW wx.checked AS
SELECT o.series_id, o.time, coalesce(a.value, o.value) AS value
FROM wx.observations AS o
LEFT JOIN wx.adjustments AS a ON a.series_id = o.series_id AND a.time = o.time
WHERE (a.series_id IS NULL OR a.value IS NOT NULL) AND o.span IS NULL AND a.span IS NULL AND o.flag < 7
UNION ALL
SELECT d.series_id, d.time, d.value
FROM wx.derived AS d
JOIN wx.series AS s USING (series_id)
WHERE d.share_estimated = 0 AND s.readings = 0;
