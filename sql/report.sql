-- name: all_breaks
SELECT * FROM breaks WHERE station_id IN $station_ids ORDER BY station_id, date, variable;

-- name: all_coverage
SELECT c.* FROM coverage AS c JOIN wx.variables AS v USING (variable)
WHERE c.station_id IN $station_ids
ORDER BY c.station_id, c.step_s, v.position;

-- name: all_findings
SELECT * FROM wx.episodes WHERE station_id IN $station_ids ORDER BY severity DESC, station_id, variable, first_time, rules;

-- name: all_normals
SELECT * FROM normals WHERE station_id IN $station_ids ORDER BY station_id, variable, month;

-- name: all_trends
SELECT * FROM trends
WHERE station_id IN $station_ids
ORDER BY station_id, variable, season <> 'year', season, source DESC;

-- name: all_validation
SELECT s.* FROM validation AS s JOIN wx.variables AS v USING (variable)
WHERE s.station_id IN $station_ids
ORDER BY v.position, s.station_id, s.scheme, s.gap_steps NULLS LAST, s.method;

-- name: all_yearly
SELECT * FROM yearly WHERE station_id IN $station_ids ORDER BY station_id, variable, year;

-- name: all_years
SELECT * FROM wx.seasons WHERE season = 'year' AND station_id IN $station_ids ORDER BY station_id, year;

-- name: extents
SELECT series_id, epoch_ms(from_time) // 1000, epoch_ms(to_time) // 1000 FROM wx.extents;

-- name: flags
SELECT s.station_id, f.time, s.variable, s.step_s, f.rule, f.action, f.detail, f.expected
FROM wx.findings AS f
JOIN wx.series AS s USING (series_id)
WHERE f.series_id IN $ids
ORDER BY s.station_id, f.time, s.variable, f.turn;

-- name: maps
SELECT * FROM wx.maps ORDER BY rowid;

-- name: normals
SELECT variable, month, value, years, first_year, last_year FROM normals WHERE station_id = $station_id ORDER BY ALL;

-- name: others
SELECT series_id, epoch_ms(time) // 1000 AS second, value, lower, upper, origin, method, basis, share_estimated
FROM wx.worked
WHERE wx.among($ids, series_id);

-- name: plain
SELECT series_id, epoch_ms(time) // 1000 AS second, value::FLOAT AS value FROM wx.plain WHERE wx.among($ids, series_id);

-- name: projection_months
SELECT m.* FROM wx.projection_months AS m JOIN wx.variables AS v USING (variable) ORDER BY v.position, m.month;

-- name: rules
SELECT DISTINCT rule FROM wx.findings WHERE series_id IN $ids;

-- name: tried
SELECT DISTINCT station_id FROM wx.series WHERE series_id IN (SELECT series_id FROM wx.trials);
