-- Whether the reading has a row in wx.adjustments. It spares the other readings a join.
ALTER TABLE wx.observations ADD COLUMN adjusted BOOLEAN DEFAULT false;
UPDATE wx.observations AS o SET adjusted = true FROM wx.adjustments AS a WHERE a.series_id = o.series_id AND a.time = o.time;

-- The series whose values have changed since the final ones were stored, from `first_time` on or, if that is NULL, all
-- through. `checked` is false where only estimates have. Each command empties it before it ends.
CREATE TABLE wx.unstored (series_id INTEGER, first_time TIMESTAMP, checked BOOLEAN);

DROP TABLE wx.pairs;
ALTER TABLE wx.series DROP COLUMN paired;
