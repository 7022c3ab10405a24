SELECT s.* FROM validation AS s JOIN wx.variables AS v USING (variable)
WHERE s.station_id IN $station_ids
ORDER BY v.position, s.station_id, s.scheme, s.gap_steps NULLS LAST, s.method;
