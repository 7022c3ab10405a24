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

-- What a point's values rest on, as places in wx.bases(); and what its humidity and radiation were made from: 1 for the
-- stations' own, 2 for their sunshine and 3 for the point's temperatures. Earlier values do not say.
ALTER TABLE wx.point_values ADD COLUMN tmax_basis UTINYINT;
ALTER TABLE wx.point_values ADD COLUMN tmin_basis UTINYINT;
ALTER TABLE wx.point_values ADD COLUMN precip_basis UTINYINT;
ALTER TABLE wx.point_values ADD COLUMN rhmean_basis UTINYINT;
ALTER TABLE wx.point_values ADD COLUMN wind_speed_basis UTINYINT;
ALTER TABLE wx.point_values ADD COLUMN wind_dir_basis UTINYINT;
ALTER TABLE wx.point_values ADD COLUMN rs_basis UTINYINT;
ALTER TABLE wx.point_values ADD COLUMN rhmean_from UTINYINT;
ALTER TABLE wx.point_values ADD COLUMN rs_from UTINYINT;

-- The same for a projection, where 1 is the model's, corrected. wx.derivation names the others.
ALTER TABLE wx.projection_values ADD COLUMN rhmean_from UTINYINT;
ALTER TABLE wx.projection_values ADD COLUMN rs_from UTINYINT;
ALTER TABLE wx.projection_values ADD COLUMN wind_speed_from UTINYINT;
