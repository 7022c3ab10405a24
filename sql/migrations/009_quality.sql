-- The likeliest cause in words, and how far the reading moves its year's highest or lowest value, in standard
-- deviations of those.
ALTER TABLE wx.findings ADD COLUMN explanation VARCHAR;
ALTER TABLE wx.findings ADD COLUMN extreme FLOAT;

-- The verdict on a reading. One that is only suspect or accepted has a row too, with its own value and no rule.
ALTER TABLE wx.adjustments ADD COLUMN quality VARCHAR;
UPDATE wx.adjustments SET quality = CASE WHEN value IS NULL THEN 'rejected' ELSE 'corrected' END;

CREATE TEMP TABLE doubted AS SELECT DISTINCT series_id, time FROM wx.findings WHERE action = 'suspect';
UPDATE wx.adjustments AS a SET quality = 'suspect' FROM doubted AS d
WHERE a.series_id = d.series_id AND a.time = d.time AND a.quality = 'corrected';
INSERT INTO wx.adjustments BY NAME
SELECT series_id, time, value, 'suspect' AS quality FROM wx.observations SEMI JOIN doubted USING (series_id, time)
WHERE NOT adjusted;
UPDATE wx.observations AS o SET adjusted = true FROM doubted AS d WHERE o.series_id = d.series_id AND o.time = d.time;
DROP TABLE doubted;

-- The series and the hours that a day was made from, and whether a suspect reading is among them.
ALTER TABLE wx.derived ADD COLUMN source_id INTEGER;
ALTER TABLE wx.derived ADD COLUMN begin_time TIMESTAMP;
ALTER TABLE wx.derived ADD COLUMN end_time TIMESTAMP;
ALTER TABLE wx.derived ADD COLUMN suspect BOOLEAN;
