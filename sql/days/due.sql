-- One row per station with sub-daily values that this run touched, with the span touched.
WITH touched AS (
    SELECT series_id, first_time, last_time FROM wx.changes WHERE run_id = $run_id
    UNION ALL
    SELECT series_id, min(time), max(time) FROM wx.estimates WHERE run_id = $run_id GROUP BY series_id
    UNION ALL
    SELECT series_id, from_time, to_time FROM wx.extents WHERE $everything
)
SELECT s.station_id, epoch(min(t.first_time))::BIGINT, epoch(max(t.last_time))::BIGINT
FROM touched AS t
JOIN wx.series AS s USING (series_id)
WHERE s.step_s < 86400
GROUP BY s.station_id
ORDER BY s.station_id;
