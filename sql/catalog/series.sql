-- One row per series that has values, in an order that does not depend on the order of ingest.
SELECT
    series_id, station_id, variable, step_s,
    epoch(coalesce(first_time, derived_from))::BIGINT, epoch(coalesce(last_time, derived_to))::BIGINT,
    readings, epoch(filled_from)::BIGINT, epoch(filled_to)::BIGINT, qc_run, fill_run
FROM wx.series
WHERE readings > 0 OR derived_from IS NOT NULL
-- Planning a join would take longer than all the rest, and each command asks this often.
ORDER BY station_id, step_s, list_position($variables, variable);
