-- Put what is not yet marked all through into the temporary table `open`, with the time that it covers. Gives its size.
CREATE OR REPLACE TEMP TABLE open AS
SELECT
    m.layer, m.subject, m.series_id, m.reach_km, m.options, s.variable, s.step_s, t.lat, t.lon,
    CASE m.layer WHEN 'checked' THEN s.first_time WHEN 'filled' THEN s.filled_from ELSE m.first_time END AS first_time,
    CASE m.layer WHEN 'checked' THEN s.last_time WHEN 'filled' THEN s.filled_to ELSE m.last_time END AS last_time
FROM wx.made AS m
LEFT JOIN wx.series AS s USING (series_id)
LEFT JOIN wx.stations AS t ON t.station_id = s.station_id
WHERE NOT EXISTS (
    SELECT 1 FROM wx.marks AS k
    WHERE k.first_time IS NULL AND k.layer = m.layer AND k.subject = m.subject AND k.series_id IS NOT DISTINCT FROM m.series_id
);

SELECT count(*) FROM open;
