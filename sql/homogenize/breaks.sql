SELECT station_id, variable, date, size, lower, upper, unit
FROM breaks
WHERE kind = 'adjustment' AND station_id IN (SELECT unnest($station_ids::VARCHAR[]))
ORDER BY station_id, variable, date;
