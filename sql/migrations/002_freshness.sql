-- `declaration` is the table of wxetl.toml, as JSON, for a variable that a user declared.
ALTER TABLE wx.variables ADD COLUMN kind VARCHAR;
ALTER TABLE wx.variables ADD COLUMN wet DOUBLE;
ALTER TABLE wx.variables ADD COLUMN declaration VARCHAR;

-- The settings in force, as JSON. `source` is wxetl.toml, or edits for those of `qc --edits`. `file` is relative to
-- the warehouse's folder; the row `found at` has the full name, in case the warehouse moves alone.
CREATE TABLE wx.settings (source VARCHAR, file VARCHAR, text VARCHAR);

-- The tables below belong to wxetl.pipeline.freshness. A `subject` is a station or a point; `series_id` is NULL in the
-- layers that are not kept by series.

-- What each layer holds. `last_time` is the end of what it was last fitted on, and `first_time` the start.
-- Stations within `reach_km` can have a say in it. `options` are those given by hand, as JSON. `own_span` means that
-- it covers another span than the settings ask for, and `modelled` that a stored regression can redo a part of it.
CREATE TABLE wx.made (
    layer VARCHAR, subject VARCHAR, series_id INTEGER, first_time TIMESTAMP, last_time TIMESTAMP, reach_km DOUBLE,
    options VARCHAR, own_span BOOLEAN, modelled BOOLEAN, version VARCHAR
);

-- Where it is out of date. NULL times mean all of it.
CREATE TABLE wx.marks (
    layer VARCHAR, subject VARCHAR, series_id INTEGER, first_time TIMESTAMP, last_time TIMESTAMP, cause VARCHAR
);

-- A hash of all besides values that a layer rests on, as last seen. A NULL subject stands for all.
CREATE TABLE wx.basis (
    layer VARCHAR, subject VARCHAR, series_id INTEGER, variable VARCHAR, step_s INTEGER, lat DOUBLE, lon DOUBLE,
    digest VARCHAR
);

-- The checked values that the stored models were fitted on, where they have changed since. NULL was a gap.
CREATE TABLE wx.revisions (series_id INTEGER, time TIMESTAMP, value DOUBLE);

-- The limits table as last seen, since users edit it behind wxetl's back.
CREATE TABLE wx.limits_seen AS FROM limits;

INSERT INTO wx.made BY NAME
SELECT
    'checked' AS layer, station_id AS subject, series_id, last_time, 200 AS reach_km,
    coalesce(qc_options, '{}') AS options, '0.1.0' AS version
FROM wx.series WHERE qc_run IS NOT NULL AND readings > 0
UNION ALL BY NAME
SELECT
    'filled' AS layer, station_id AS subject, series_id, filled_to AS last_time, 300 AS reach_km, true AS own_span,
    '{}' AS options, '0.1.0' AS version
FROM wx.series WHERE fill_run IS NOT NULL AND filled_to IS NOT NULL AND readings > 0
UNION ALL BY NAME
SELECT DISTINCT 'days' AS layer, station_id AS subject, '{}' AS options FROM wx.series WHERE step_s < 86400 AND readings > 0
UNION ALL BY NAME
SELECT DISTINCT 'derived' AS layer, station_id AS subject, '{"derive":true}' AS options FROM wx.station_pet
UNION ALL BY NAME
SELECT
    'points' AS layer, point_id AS subject, min(date)::TIMESTAMP AS first_time, max(date)::TIMESTAMP AS last_time,
    '{}' AS options
FROM wx.point_values GROUP BY point_id
UNION ALL BY NAME
SELECT DISTINCT 'projection' AS layer, point_id AS subject, '{}' AS options FROM wx.projection_values;

-- Schema 1 does not know how far a change reaches, so any that a step has not seen marks all of that step's work.
INSERT INTO wx.marks
WITH latest AS (
    SELECT
        max(run_id) FILTER (command = 'remove' OR (command = 'ingest' AND run_id IN (SELECT run_id FROM wx.changes)))
            AS reading,
        greatest(reading, (SELECT max(run_id) FROM wx.changes)) AS any_kind
    FROM wx.runs
)
SELECT m.layer, m.subject, m.series_id, NULL, NULL, 'readings'
FROM wx.made AS m
JOIN wx.series AS s USING (series_id), latest
WHERE CASE m.layer WHEN 'checked' THEN reading > s.qc_run ELSE any_kind > s.fill_run END;

-- Stretches whose values a step has just changed, in the layer `source`. Each command empties it before it ends.
DROP TABLE wx.changes;
CREATE TABLE wx.changes (source VARCHAR, series_id INTEGER, first_time TIMESTAMP, last_time TIMESTAMP);

DROP TABLE wx.models;
CREATE TABLE wx.models (station_id VARCHAR, step_s INTEGER, piece INTEGER, model BLOB);

ALTER TABLE wx.series DROP COLUMN qc_settings;
ALTER TABLE wx.series DROP COLUMN qc_options;

-- All that schema 1 kept of [days] is this hash.
INSERT INTO wx.settings SELECT 'days of 0.1.0', NULL, value FROM wx.state WHERE key = 'days';
DROP TABLE wx.state;
