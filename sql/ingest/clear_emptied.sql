-- A series that has lost its last reading keeps its history, but nothing that was concluded from it.
CREATE OR REPLACE TEMP TABLE emptied AS
SELECT series_id FROM wx.series
WHERE readings = 0 AND coalesce(qc_run, fill_run) IS NOT NULL AND series_id IN (SELECT unnest($ids::INTEGER[]));

DELETE FROM wx.estimates WHERE series_id IN (FROM emptied);
DELETE FROM wx.fits WHERE series_id IN (FROM emptied);
DELETE FROM wx.trials WHERE series_id IN (FROM emptied);
DELETE FROM wx.breaks WHERE series_id IN (FROM emptied);
DELETE FROM wx.factors WHERE series_id IN (FROM emptied);
DELETE FROM wx.relations WHERE series_id IN (FROM emptied);
DELETE FROM wx.holes WHERE series_id IN (FROM emptied);
UPDATE wx.series SET filled_from = NULL, filled_to = NULL, qc_run = NULL, fill_run = NULL WHERE series_id IN (FROM emptied);
