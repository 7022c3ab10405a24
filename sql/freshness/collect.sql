-- Move the changes into the temporary table `changed`, with the place of each. Gives their number.
CREATE OR REPLACE TEMP TABLE changed AS
WITH stretches AS (
    -- Many small stretches go as one, or they would multiply with the neighbours.
    SELECT *, CASE WHEN count(*) OVER (PARTITION BY source, series_id, first_time IS NULL) <= 50 THEN first_time END AS apart
    FROM wx.changes
)
SELECT
    c.source, c.series_id, s.station_id, s.variable, s.step_s, t.lat, t.lon, min(c.first_time) AS first_time,
    max(c.last_time) AS last_time, NULL::VARCHAR AS cause
FROM stretches AS c
JOIN wx.series AS s USING (series_id)
LEFT JOIN wx.stations AS t USING (station_id)
GROUP BY c.source, c.series_id, s.station_id, s.variable, s.step_s, t.lat, t.lon, c.apart, c.first_time IS NULL;

DELETE FROM wx.changes;

SELECT count(*) FROM changed;
