-- One row per reading, as it was read.
-- time: UTC end of the interval; midnight for a daily value
-- value: The reading in wxetl's unit
-- flag: What the source said of it: trace, estimated, accumulated, suspect, failed, corrected, derived, filled or modelled
-- span: How many steps an accumulated total covers
-- file: The file that it came from
-- line: The line or row there
CREATE OR REPLACE VIEW observations AS
SELECT
    s.station_id, o.time, s.variable, s.step_s, o.value, wx.flag_name(o.flag) AS flag, o.span,
    f.path AS file, o.line
FROM wx.observations AS o
JOIN wx.series AS s USING (series_id)
JOIN wx.files AS f USING (file_id);
