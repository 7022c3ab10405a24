-- One row per series that lost at least $share of its readings to the checks, worst first.
SELECT
    s.series_id, s.station_id, s.variable, count(*) / s.readings AS share,
    mode(a.rule ORDER BY a.rule) AS rule
FROM wx.adjustments AS a
JOIN wx.series AS s USING (series_id)
WHERE a.quality = 'rejected' AND a.rule NOT IN ('manual', 'accumulated')
GROUP BY s.series_id, s.station_id, s.variable, s.readings
HAVING count(*) >= greatest($fewest, $share * s.readings)
ORDER BY share DESC, s.station_id, s.variable;
