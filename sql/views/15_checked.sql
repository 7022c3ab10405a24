-- One row per value that may enter a correlation or a fit: readings after quality control, without
-- totals over several steps or imported estimates (flags 7 to 9), and days derived from readings alone.
CREATE OR REPLACE VIEW wx.checked AS
SELECT series_id, time, value FROM wx.observations WHERE NOT adjusted AND span IS NULL AND flag < 7
UNION ALL
SELECT series_id, time, a.value
FROM (SELECT series_id, time FROM wx.observations WHERE adjusted AND span IS NULL AND flag < 7)
JOIN wx.adjustments AS a USING (series_id, time)
WHERE a.value IS NOT NULL AND a.span IS NULL
UNION ALL
SELECT d.series_id, d.time, d.value
FROM wx.derived AS d
JOIN wx.series AS s USING (series_id)
WHERE d.share_estimated = 0 AND s.readings = 0;
