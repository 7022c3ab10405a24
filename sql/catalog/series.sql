-- One row per series that has values, in an order that does not depend on the order of ingest.
SELECT
    s.series_id, s.station_id, s.variable, s.step_s,
    epoch(coalesce(s.first_time, s.derived_from))::BIGINT, epoch(coalesce(s.last_time, s.derived_to))::BIGINT,
    s.readings, epoch(s.filled_from)::BIGINT, epoch(s.filled_to)::BIGINT, s.qc_run, s.fill_run
FROM wx.series AS s
JOIN wx.variables AS v USING (variable)
WHERE s.readings > 0 OR s.derived_from IS NOT NULL
ORDER BY s.station_id, s.step_s, v.position;
