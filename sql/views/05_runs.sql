-- One row per step that changed the warehouse.
-- run_id: Rises with each run
-- command: ingest, qc, fill and so on
-- settings: The settings that were used, as JSON
-- version: The version of wxetl
-- counts: What the run did, as JSON
-- started_at: When it began, UTC
-- seconds: How long it took
CREATE OR REPLACE VIEW runs AS
SELECT run_id, command, settings, version, counts, started_at, seconds FROM wx.runs;
