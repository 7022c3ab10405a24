-- One row per source, point and day: point_daily and projection_daily together, for exports.
CREATE OR REPLACE VIEW wx.place_values AS
SELECT
    'points' AS source, point_id, date, tmax, tmin, tmean, precip, rhmax, rhmin, rhmean, wind_speed, wind_dir, rs, pet,
    method, 'neighbors' AS basis, rhmean_from, rs_from, NULL::UTINYINT AS wind_speed_from
FROM wx.point_values
UNION ALL
SELECT
    'projection', point_id, date, tmax, tmin, tmean, precip, rhmax, rhmin, rhmean, wind_speed, wind_dir, rs, pet,
    'downscaled', 'climate', rhmean_from, rs_from, wind_speed_from
FROM wx.projection_values;
