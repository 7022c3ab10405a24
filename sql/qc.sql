-- name: breaks
SELECT b.* FROM breaks AS b
WHERE b.station_id IN (SELECT station_id FROM wx.series WHERE qc_run = $run_id)
ORDER BY b.kind = 'shift', b.kind = 'day_offset', b.station_id, b.variable, b.date;

-- name: configure_limits
DELETE FROM limits WHERE source = 'wxetl.toml';
INSERT INTO limits BY NAME SELECT *, 'wxetl.toml' AS source FROM configured;

DELETE FROM wx.limits_seen WHERE source = 'wxetl.toml';
INSERT INTO wx.limits_seen FROM limits WHERE source = 'wxetl.toml';

-- name: forget_misplaced
DELETE FROM wx.misplaced WHERE station_id IN (SELECT station_id FROM wx.series WHERE series_id IN $ids);

-- name: lasting
SELECT series_id, epoch(time)::BIGINT, action FROM wx.findings
WHERE series_id IN $ids AND rule IN $rules
    AND time BETWEEN make_timestamp($first::BIGINT * 1000000) AND make_timestamp($last::BIGINT * 1000000);

-- name: misplaced
DELETE FROM wx.misplaced;
INSERT INTO wx.misplaced BY NAME FROM found;

-- name: relations
SELECT series_id, model FROM wx.relations WHERE series_id IN $ids;

-- name: worst
SELECT * EXCLUDE (stretches) FROM wx.episodes WHERE station_id IN $station_ids
ORDER BY severity DESC, station_id, variable, first_time, rules
LIMIT $most;
