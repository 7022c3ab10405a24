-- name: drop_variables
DELETE FROM wx.derived WHERE series_id IN (SELECT series_id FROM wx.series WHERE variable IN $names);
DELETE FROM wx.superseded WHERE series_id IN (SELECT series_id FROM wx.series WHERE variable IN $names);
DELETE FROM wx.duplicates WHERE series_id IN (SELECT series_id FROM wx.series WHERE variable IN $names);
DELETE FROM wx.series WHERE variable IN $names;

-- name: last_run
-- The settings of the last run of $command by a release that stored them nowhere else.
SELECT settings FROM wx.runs WHERE command = $command AND version = '0.1.0' ORDER BY run_id DESC LIMIT 1;

-- name: store
DELETE FROM wx.settings WHERE source IN ($source, 'days of 0.1.0');
INSERT INTO wx.settings VALUES ($source, $file, $text);

-- name: stored
SELECT source, file, text FROM wx.settings;

-- name: used_variables
SELECT DISTINCT variable FROM wx.series WHERE readings > 0;
