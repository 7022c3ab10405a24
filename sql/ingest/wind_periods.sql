-- One row per run of a station's wind readings whose files state one height, if that is not the station's.
WITH heights AS (
    SELECT file_id, arg_max(wind_height, authority) AS height
    FROM wx.station_records
    WHERE station_id = $station_id
    GROUP BY file_id
),
readings AS (
    SELECT
        o.time, s.step_s, h.height,
        h.height IS DISTINCT FROM lag(h.height) OVER (ORDER BY o.time, s.step_s) AS begins
    FROM wx.observations AS o
    JOIN wx.series AS s USING (series_id)
    LEFT JOIN heights AS h USING (file_id)
    WHERE s.station_id = $station_id AND s.variable = 'wind_speed'
),
numbered AS (
    SELECT *, count(*) FILTER (begins) OVER (ORDER BY time, step_s) AS run FROM readings
)
SELECT n.height, t.wind_height, min(n.time) AS first_time, max(n.time), min(n.step_s) = 86400
FROM numbered AS n
JOIN wx.stations AS t ON t.station_id = $station_id
WHERE abs(n.height - t.wind_height) > $height_share * n.height
GROUP BY n.run, n.height, t.wind_height
ORDER BY first_time;
