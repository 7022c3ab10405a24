-- Bar these stations and files from later ingests, and drop whatever was fitted on their readings.
INSERT INTO wx.removed
SELECT 'station', unnest($station_ids::VARCHAR[]), NULL
UNION ALL
SELECT 'file', path, sha256 FROM wx.files WHERE file_id IN $file_ids;

CREATE OR REPLACE TEMP TABLE sources AS
SELECT DISTINCT station_id FROM wx.series
WHERE station_id IN $station_ids OR series_id IN (SELECT series_id FROM wx.file_spans WHERE file_id IN $file_ids);

CREATE OR REPLACE TEMP TABLE tainted AS
SELECT station_id FROM sources
UNION
SELECT s.station_id FROM wx.fits AS f JOIN wx.series AS s USING (series_id)
WHERE list_has_any(f.neighbor_ids, (SELECT list(station_id) FROM sources));

CREATE OR REPLACE TEMP TABLE tainted_series AS
SELECT series_id FROM wx.series WHERE station_id IN (FROM tainted);

DELETE FROM wx.estimates WHERE series_id IN (FROM tainted_series);
DELETE FROM wx.fits WHERE series_id IN (FROM tainted_series);
DELETE FROM wx.trials WHERE series_id IN (FROM tainted_series);
DELETE FROM wx.derived WHERE series_id IN (FROM tainted_series) AND share_estimated > 0;
DELETE FROM wx.station_pet WHERE station_id IN (FROM tainted);
DELETE FROM wx.models WHERE station_id IN (FROM tainted);
DELETE FROM wx.relations
WHERE series_id IN (FROM tainted_series) OR list_has_any(neighbor_ids, (SELECT list(station_id) FROM sources));
DELETE FROM wx.breaks WHERE series_id IN (SELECT series_id FROM wx.series WHERE station_id IN (FROM sources));
DELETE FROM wx.factors WHERE series_id IN (SELECT series_id FROM wx.series WHERE station_id IN (FROM sources));

INSERT INTO wx.changes
SELECT 'readings', series_id, NULL, NULL FROM wx.file_spans WHERE file_id IN $file_ids
UNION
SELECT 'filled', series_id, NULL, NULL FROM tainted_series;

UPDATE wx.series SET filled_from = NULL, filled_to = NULL, fill_run = NULL
WHERE series_id IN (FROM tainted_series);
