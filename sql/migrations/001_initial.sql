-- The schema wx is wxetl's own and may change in any release. Users query the schema main.
-- Large tables have no keys: an index would cost four times the load time and five times the space.
-- Times are UTC. A daily value sits at midnight of the station's own date.
CREATE SCHEMA wx;

CREATE TABLE wx.meta (schema_version INTEGER, views_hash VARCHAR, views VARCHAR[]);

CREATE TABLE wx.variables (
    position INTEGER, variable VARCHAR, label VARCHAR, unit VARCHAR, cf_name VARCHAR, aggregate VARCHAR
);

CREATE TABLE wx.runs (
    run_id INTEGER, command VARCHAR, settings VARCHAR, version VARCHAR, counts VARCHAR,
    started_at TIMESTAMP, seconds DOUBLE
);

-- `options` is a hash of how the file was read: the same bytes read another way count as changed.
-- `stamp` is its size and times, which spare a nightly run from reading it.
CREATE TABLE wx.files (
    file_id INTEGER, path VARCHAR, format VARCHAR, sha256 VARCHAR, options VARCHAR, stamp VARCHAR,
    last_time TIMESTAMP, readings BIGINT, run_id INTEGER
);

-- All that any source says about a station. `authority` ranks the sources: 4 wxetl.toml, 3 an option or
-- a stations file, 2 the data file, 1 an agency's list. A list holds only for data of its own `family`.
CREATE TABLE wx.station_records (
    file_id INTEGER, station_id VARCHAR, authority TINYINT, family VARCHAR, has_data BOOLEAN,
    name VARCHAR, region VARCHAR, lat DOUBLE, lon DOUBLE, elevation DOUBLE, wind_height DOUBLE,
    timezone VARCHAR, first_date DATE, last_date DATE
);

-- What those records come to. Nearly every query needs it, and the records grow with each night's file.
CREATE TABLE wx.stations (
    station_id VARCHAR, name VARCHAR, lat DOUBLE, lon DOUBLE, elevation DOUBLE, region VARCHAR,
    wind_height DOUBLE, timezone VARCHAR
);

-- One variable of one station at one step. `first_time` and `last_time` bound the readings.
-- `*_run` is the last run of that step that covered the series, `qc_settings` is a hash of the settings
-- that it was checked under, and `qc_options` the command's own options, which later checks take over.
CREATE TABLE wx.series (
    series_id INTEGER, station_id VARCHAR, variable VARCHAR, step_s INTEGER,
    first_time TIMESTAMP, last_time TIMESTAMP, readings BIGINT,
    filled_from TIMESTAMP, filled_to TIMESTAMP, derived_from TIMESTAMP, derived_to TIMESTAMP,
    qc_run INTEGER, qc_settings VARCHAR, qc_options VARCHAR, fill_run INTEGER, paired BOOLEAN
);

CREATE TABLE wx.file_spans (file_id INTEGER, series_id INTEGER, first_time TIMESTAMP, last_time TIMESTAMP);

-- The reading that counts for each series and time. `span` is the number of steps that a total covers.
CREATE TABLE wx.observations (
    series_id INTEGER, time TIMESTAMP, value DOUBLE, flag UTINYINT, span SMALLINT, file_id INTEGER, line INTEGER
);

-- Readings that lost to another file's. They come back if that file goes.
CREATE TABLE wx.shadowed AS FROM wx.observations;

-- Readings that a later version of their file changed or dropped.
CREATE TABLE wx.superseded (
    series_id INTEGER, time TIMESTAMP, value DOUBLE, file_id INTEGER, line INTEGER, new_value DOUBLE,
    run_id INTEGER
);

-- Times that one file gives twice, with different values. Neither counts.
CREATE TABLE wx.duplicates (
    series_id INTEGER, time TIMESTAMP, value DOUBLE, file_id INTEGER, line INTEGER,
    other_value DOUBLE, other_line INTEGER
);

-- Stretches without a reading, between a series' first and last.
CREATE TABLE wx.holes (series_id INTEGER, first_time TIMESTAMP, last_time TIMESTAMP);

-- Stretches whose checked values a run changed. Later steps work from these.
CREATE TABLE wx.changes (series_id INTEGER, first_time TIMESTAMP, last_time TIMESTAMP, run_id INTEGER);

-- `value` is the new value of a correction, and `turn` the order in which findings were made.
CREATE TABLE wx.findings (
    series_id INTEGER, time TIMESTAMP, rule VARCHAR, action VARCHAR, detail VARCHAR, value DOUBLE, turn INTEGER
);

CREATE TABLE wx.breaks (
    series_id INTEGER, kind VARCHAR, first_time TIMESTAMP, last_time TIMESTAMP, size DOUBLE, unit VARCHAR,
    statistic DOUBLE, detail VARCHAR
);

CREATE TABLE wx.factors (
    series_id INTEGER, first_time TIMESTAMP, last_time TIMESTAMP, factor DOUBLE, outcome VARCHAR,
    applied BOOLEAN, readings INTEGER, despiked INTEGER, capped INTEGER, removed INTEGER
);

-- How a series follows its neighbours, from its last check in full. The nightly checks use it.
CREATE TABLE wx.relations (series_id INTEGER, neighbor_ids VARCHAR[], model BLOB);

-- Small facts that outlast a run, such as the hash of the settings that something was made with.
CREATE TABLE wx.state (key VARCHAR, value VARCHAR);

-- The one table that users may edit. A row for a station beats a general one; among equals, a user's row
-- beats one from wxetl.toml, which beats a default. A NULL limit falls through to the next row.
-- station_id: The station that the row is for; NULL for all
-- daily: True for daily values, false for shorter steps, NULL for both
-- low: The lowest valid value
-- high: The highest valid value
-- low_is_valid: Whether low itself is valid
-- high_is_valid: Whether high itself is valid
-- source: default, wxetl.toml or user
CREATE TABLE limits (
    station_id VARCHAR, variable VARCHAR NOT NULL, daily BOOLEAN, low DOUBLE, high DOUBLE,
    low_is_valid BOOLEAN NOT NULL DEFAULT true, high_is_valid BOOLEAN NOT NULL DEFAULT true,
    source VARCHAR NOT NULL DEFAULT 'user'
);
INSERT INTO limits
SELECT NULL, unnest(variables), daily, low, high, low_is_valid, high_is_valid, 'default'
FROM (VALUES
    (['tmax', 'tmin', 'tmean', 'tdew'], NULL, -50, 60, true, true),
    (['precip'], true, 0, 610, true, true),
    (['precip'], false, 0, 400, true, true),
    (['rhmax', 'rhmin', 'rhmean'], NULL, 2, 110, false, false),
    (['ea'], NULL, 0, 8, true, true),
    (['wind_speed'], true, 0, 35, false, true),
    (['wind_speed'], false, 0, 60, true, true),
    (['wind_dir'], NULL, 0, 360, true, true),
    (['rs'], true, 5, 700, true, true),
    (['rs'], false, -20, 1700, true, true),
    (['pressure'], NULL, 450, 1090, true, true)
) AS defaults (variables, daily, low, high, low_is_valid, high_is_valid);

-- The net effect of quality control on a reading: a corrected value, or NULL for a rejected one.
CREATE TABLE wx.adjustments (series_id INTEGER, time TIMESTAMP, value DOUBLE, rule VARCHAR);

-- A NULL value is a gap that the method could not fill, for `reason`.
CREATE TABLE wx.estimates (
    series_id INTEGER, time TIMESTAMP, value DOUBLE, lower DOUBLE, upper DOUBLE, method VARCHAR,
    reason VARCHAR, fit INTEGER, inputs DOUBLE[], run_id INTEGER
);

CREATE TABLE wx.fits (
    series_id INTEGER, run_id INTEGER, fit INTEGER, kind VARCHAR, neighbor_ids VARCHAR[],
    coefficients DOUBLE[], intercept DOUBLE, rmse DOUBLE, samples INTEGER
);

-- What each record was last filled with in full: a hash of the settings and the neighbourhood, how far the
-- fill reached, and for auto the fitted model, which serves the nightly runs.
CREATE TABLE wx.models (station_id VARCHAR, step_s INTEGER, fingerprint VARCHAR, last_time TIMESTAMP, model BLOB);

-- Files and stations that `wxetl remove` took out, which an ingest must not bring back unasked.
CREATE TABLE wx.removed (kind VARCHAR, name VARCHAR, sha256 VARCHAR);

-- Daily values computed from the station's other values.
CREATE TABLE wx.derived (
    series_id INTEGER, time TIMESTAMP, value DOUBLE, method VARCHAR, share_estimated DOUBLE
);

-- Penman's potential evapotranspiration, where it has been asked for.
CREATE TABLE wx.station_pet (station_id VARCHAR, time TIMESTAMP, value DOUBLE);

CREATE TABLE wx.points (point_id VARCHAR, lat DOUBLE, lon DOUBLE, elevation DOUBLE, slope DOUBLE, aspect DOUBLE);

CREATE TABLE wx.projection_values (
    point_id VARCHAR, date DATE, tmax DOUBLE, tmin DOUBLE, tmean DOUBLE, precip DOUBLE, rhmax DOUBLE, rhmin DOUBLE,
    rhmean DOUBLE, wind_speed DOUBLE, wind_dir DOUBLE, rs DOUBLE, pet DOUBLE
);

CREATE TABLE wx.point_values (
    point_id VARCHAR, date DATE, tmax DOUBLE, tmin DOUBLE, tmean DOUBLE, precip DOUBLE, rhmax DOUBLE, rhmin DOUBLE,
    rhmean DOUBLE, wind_speed DOUBLE, wind_dir DOUBLE, rs DOUBLE, pet DOUBLE, tmax_se DOUBLE, tmin_se DOUBLE,
    precip_se DOUBLE, rhmean_se DOUBLE, wind_speed_se DOUBLE, method VARCHAR
);

-- For the report: the means of the last grid, thinned; and the monthly means of the last correction.
CREATE TABLE wx.maps (
    variable VARCHAR, x DOUBLE[], y DOUBLE[], unit VARCHAR, means FLOAT[], first_date DATE, last_date DATE, method VARCHAR
);

CREATE TABLE wx.projection_months (
    variable VARCHAR, month INTEGER, observed DOUBLE, reference DOUBLE, projected DOUBLE, corrected DOUBLE
);

-- Thornton's parameters, as last calibrated.
CREATE TABLE wx.kernels (kernel VARCHAR, n DOUBLE, alpha DOUBLE, mae_before DOUBLE, mae DOUBLE);

-- Readings that validation hid, with what each method made of them.
CREATE TABLE wx.trials (
    series_id INTEGER, scheme VARCHAR, method VARCHAR, time TIMESTAMP, gap_steps INTEGER, observed DOUBLE,
    estimate DOUBLE, lower DOUBLE, upper DOUBLE, run_id INTEGER
);

CREATE TABLE wx.pairs (series_id INTEGER, neighbor_series_id INTEGER, overlap BIGINT, correlation DOUBLE);

-- The limits of the last fill, for the neighbors view. NULL is off.
CREATE TABLE wx.neighbor_limits (
    daily BOOLEAN, max_distance_km DOUBLE, max_elevation_diff_m DOUBLE, min_overlap_days DOUBLE,
    min_correlation DOUBLE
);
INSERT INTO wx.neighbor_limits VALUES (true, 100, 350, 182, 0.35), (false, 100, 350, 14, 0.35);
