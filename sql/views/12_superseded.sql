-- One row per reading that a later version of its file changed or dropped.
-- time: UTC end of the interval; midnight for a daily value
-- value: The earlier reading
-- new_value: What the file says now; NULL if it dropped the reading
-- file: The file
-- line: Where the earlier version had it
CREATE OR REPLACE VIEW superseded AS
SELECT s.station_id, o.time, s.variable, s.step_s, o.value, o.new_value, f.path AS file, o.line, o.run_id
FROM wx.superseded AS o
JOIN wx.series AS s USING (series_id)
JOIN wx.files AS f USING (file_id);
