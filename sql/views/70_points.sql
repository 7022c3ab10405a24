-- One row per point that weather has been interpolated to.
-- point_id: The point's identifier, as text
-- lat: Degrees north
-- lon: Degrees east
-- elevation: Metres above sea level
-- slope: Degrees
-- aspect: The direction that the slope faces, degrees clockwise from north
CREATE OR REPLACE VIEW points AS
SELECT point_id, lat, lon, elevation, slope, aspect FROM wx.points;
