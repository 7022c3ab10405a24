-- The latest run of each command.
SELECT run_id, command, started_at, seconds, counts
FROM runs
QUALIFY run_id = max(run_id) OVER (PARTITION BY command)
ORDER BY run_id;
