-- Great-circle distance. The clamp keeps rounding from turning the arc sine into NaN.
CREATE OR REPLACE MACRO wx.distance_km(lat1, lon1, lat2, lon2) AS
    CASE WHEN lat1 + lon1 + lat2 + lon2 IS NOT NULL THEN 2 * 6371 * asin(least(1, sqrt(
        pow(sin(radians(lat2 - lat1) / 2), 2)
        + cos(radians(lat1)) * cos(radians(lat2)) * pow(sin(radians(lon2 - lon1) / 2), 2)
    ))) END;

CREATE OR REPLACE MACRO wx.flag_name(flag) AS
    ['trace', 'estimated', 'accumulated', 'suspect', 'failed', 'corrected', 'derived', 'filled'][nullif(flag, 0)];

-- The direction of the mean of unit vectors, from their mean sine and cosine.
CREATE OR REPLACE MACRO wx.direction(sine, cosine) AS (degrees(atan2(sine, cosine)) + 360) % 360;
