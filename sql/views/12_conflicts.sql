-- One row per reading that disagrees with another for the same station, variable and time.
-- time: UTC end of the interval; midnight for a daily value
-- value: The reading that was kept, or the first of two in one file
-- file: Its file
-- line: Its line
-- other_value: The reading that disagrees
-- other_file: Its file
-- other_line: Its line
-- outcome: kept (the first one counts) or gap (one file has both, and neither counts)
CREATE OR REPLACE VIEW conflicts AS
WITH disagreements AS (
    SELECT
        series_id, time, o.value, o.file_id, o.line,
        x.value AS other_value, x.file_id AS other_file_id, x.line AS other_line, 'kept' AS outcome
    FROM wx.observations AS o
    JOIN wx.shadowed AS x USING (series_id, time)
    WHERE abs(o.value - x.value) > 1e-6 AND x.flag < 7
    UNION ALL
    SELECT series_id, time, value, file_id, line, other_value, file_id, other_line, 'gap'
    FROM wx.duplicates
)
SELECT
    s.station_id, d.time, s.variable, s.step_s, d.value, f.path AS file, d.line,
    d.other_value, g.path AS other_file, d.other_line, d.outcome
FROM disagreements AS d
JOIN wx.series AS s USING (series_id)
JOIN wx.files AS f ON f.file_id = d.file_id
JOIN wx.files AS g ON g.file_id = d.other_file_id;
