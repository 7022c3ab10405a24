-- Forget what is known about these files, and give the stretches that their readings covered.
CREATE OR REPLACE TEMP TABLE retired_spans AS
SELECT file_id, series_id, first_time, last_time FROM wx.file_spans WHERE file_id IN $file_ids;

DELETE FROM wx.file_spans WHERE file_id IN $file_ids;
DELETE FROM wx.duplicates WHERE file_id IN $file_ids;
DELETE FROM wx.station_records WHERE file_id IN $file_ids;
DELETE FROM wx.files WHERE file_id IN $file_ids;

SELECT file_id, series_id, first_time, last_time FROM retired_spans;
