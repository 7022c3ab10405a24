-- name: conflicts
SELECT count(*) FROM conflicts;

-- name: runs
-- The latest run of each command.
SELECT run_id, command, started_at, seconds, counts
FROM runs
QUALIFY run_id = max(run_id) OVER (PARTITION BY command)
ORDER BY run_id;

-- name: stale
SELECT * FROM wx.stale ORDER BY layer, station_id, point_id, step_s DESC, variable;
