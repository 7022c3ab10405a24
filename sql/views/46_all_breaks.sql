-- One row per break, with a misplaced station's on its first series.
CREATE OR REPLACE VIEW wx.all_breaks AS
FROM wx.breaks
UNION ALL BY NAME
SELECT
    arg_min(s.series_id, v.position::BIGINT * 100000 + s.step_s) AS series_id, 'position' AS kind,
    min(s.first_time) AS first_time, m.detail, m.score, m.remedy
FROM wx.misplaced AS m
JOIN wx.series AS s USING (station_id)
JOIN wx.variables AS v USING (variable)
WHERE s.readings > 0
GROUP BY m.station_id, m.detail, m.score, m.remedy;
