SELECT * FROM trends
WHERE station_id IN $station_ids
ORDER BY station_id, variable, season <> 'year', season, source DESC;
