-- name: add_run
INSERT INTO wx.runs VALUES ($run_id, $command, $settings, $version, $counts, $started_at, $seconds);

-- name: declarations
SELECT variable, declaration FROM wx.variables WHERE declaration IS NOT NULL ORDER BY variable;

-- name: next_run_id
SELECT coalesce(max(run_id), 0) + 1 FROM wx.runs;

-- name: object_names
-- One row per table or view in the public schema.
SELECT table_name FROM information_schema.tables
WHERE table_catalog = current_database() AND table_schema = 'main';

-- name: own_tables
SELECT table_name FROM duckdb_tables() WHERE database_name = current_database() AND schema_name = 'wx';

-- name: release_limits
-- Drop the default limits of declared variables, and give the variables whose defaults are settled.
DELETE FROM limits
WHERE source = 'default' AND variable IN (SELECT variable FROM wx.variables WHERE declaration IS NOT NULL);

SELECT variable FROM wx.variables WHERE declaration IS NULL UNION SELECT variable FROM limits WHERE source = 'default';
