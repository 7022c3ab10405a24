-- Make room for new values at these points. A point that has moved loses all its earlier ones.
CREATE OR REPLACE TEMP TABLE given AS SELECT point_id, lat, lon, elevation, slope, aspect FROM given_points;

DELETE FROM wx.point_values
WHERE point_id IN (SELECT point_id FROM (FROM given EXCEPT FROM wx.points))
    OR (point_id IN (SELECT point_id FROM given) AND date - DATE '1970-01-01' BETWEEN $first AND $last);

DELETE FROM wx.points WHERE point_id IN (SELECT point_id FROM given);
INSERT INTO wx.points FROM given;
