-- One row per point and day: interpolated weather, and corrected output of a climate model.
-- point_id: The point's identifier; in projection_daily, a station's if no points were given
-- date: The day
-- pet: Penman's potential evapotranspiration, mm
-- tmax_se: Kriging's standard error of tmax
-- tmin_se: Kriging's standard error of tmin
-- precip_se: Kriging's standard error of precip
-- rhmean_se: Kriging's standard error of rhmean
-- wind_speed_se: Kriging's standard error of wind_speed
-- method: kriging or thornton
CREATE OR REPLACE VIEW point_daily AS
SELECT
    point_id, date, tmax, tmin, tmean, precip, rhmax, rhmin, rhmean, wind_speed, wind_dir, rs, pet,
    tmax_se, tmin_se, precip_se, rhmean_se, wind_speed_se, method
FROM wx.point_values;

CREATE OR REPLACE VIEW projection_daily AS
SELECT point_id, date, tmax, tmin, tmean, precip, rhmax, rhmin, rhmean, wind_speed, wind_dir, rs, pet
FROM wx.projection_values;
