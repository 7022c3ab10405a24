-- Where the points of interpolate ('points') and downscale ('projection') are, and the height of their wind: NULL if
-- no station's was known.
CREATE TABLE wx.places (source VARCHAR, point_id VARCHAR, lat DOUBLE, lon DOUBLE, elevation DOUBLE, wind_height DOUBLE);

-- A projection's points were not kept.
INSERT INTO wx.places
SELECT
    'points', point_id, lat, lon, elevation,
    CASE WHEN EXISTS (FROM wx.stations WHERE wind_height IS NOT NULL) THEN (
        SELECT arg_max(json_extract_string(settings, '$.wind_height')::DOUBLE, run_id) FROM wx.runs WHERE command = 'interpolate'
    ) END
FROM wx.points;
