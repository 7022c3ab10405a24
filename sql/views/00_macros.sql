-- Great-circle distance. The clamp keeps rounding from turning the arc sine into NaN.
CREATE OR REPLACE MACRO wx.distance_km(lat1, lon1, lat2, lon2) AS
    CASE WHEN lat1 + lon1 + lat2 + lon2 IS NOT NULL THEN 2 * 6371 * asin(least(1, sqrt(
        pow(sin(radians(lat2 - lat1) / 2), 2)
        + cos(radians(lat1)) * cos(radians(lat2)) * pow(sin(radians(lon2 - lon1) / 2), 2)
    ))) END;

CREATE OR REPLACE MACRO wx.flag_name(flag) AS
    ['trace', 'estimated', 'accumulated', 'suspect', 'failed', 'corrected', 'derived', 'filled', 'modelled'][nullif(flag, 0)];

-- The direction of the mean of unit vectors, from their mean sine and cosine.
CREATE OR REPLACE MACRO wx.direction(sine, cosine) AS (degrees(atan2(sine, cosine)) + 360) % 360;

-- ASCE-EWRI (2005), as in wxetl.physics: the sunset hour angle, and radiation above the atmosphere in MJ/m².
CREATE OR REPLACE MACRO wx.declination(day) AS 0.409 * sin(2 * pi() * dayofyear(day) / 365 - 1.39);

CREATE OR REPLACE MACRO wx.sunset(lat, day) AS
    CASE WHEN lat IS NOT NULL THEN acos(greatest(-1, least(1, -tan(radians(lat)) * tan(wx.declination(day))))) END;

CREATE OR REPLACE MACRO wx.extraterrestrial(lat, day) AS
    24 / pi() * 4.92 * (1 + 0.033 * cos(2 * pi() * dayofyear(day) / 365)) * (
        wx.sunset(lat, day) * sin(radians(lat)) * sin(wx.declination(day))
        + cos(radians(lat)) * cos(wx.declination(day)) * sin(wx.sunset(lat, day))
    );

-- The sine of the sun's height at a UTC time, to within a few degrees.
CREATE OR REPLACE MACRO wx.sun_height(lat, lon, moment) AS
    sin(radians(lat)) * sin(wx.declination(moment))
    - cos(radians(lat)) * cos(wx.declination(moment)) * cos(2 * pi() * epoch(moment) / 86400 + radians(lon));

CREATE OR REPLACE MACRO wx.saturation(t) AS 0.6108 * exp(17.27 * t / (t + 237.3));

-- Unlike greatest and least, these keep a missing value missing.
CREATE OR REPLACE MACRO wx.at_least(x, floor) AS CASE WHEN x < floor THEN floor ELSE x END;

CREATE OR REPLACE MACRO wx.at_most(x, ceiling) AS CASE WHEN x > ceiling THEN ceiling ELSE x END;

-- What an estimate can rest on, from that which knows most of its time.
CREATE OR REPLACE MACRO wx.bases() AS ['neighbors', 'reanalysis', 'own', 'climate'];

CREATE OR REPLACE MACRO wx.weakest(basis) AS arg_max(basis, list_position(wx.bases(), basis));

-- The method of a place's radiation, humidity or wind, from its column in wx.place_values; NULL if it is the
-- stations' own, or the model's corrected to theirs.
CREATE OR REPLACE MACRO wx.derivation(made_from) AS
    CASE made_from
        WHEN 2 THEN 'from_sunshine' WHEN 3 THEN 'from_temperature' WHEN 4 THEN 'from_temperature_scaled'
        WHEN 5 THEN 'downscaled_to_derived' WHEN 6 THEN 'observed_mean' WHEN 7 THEN 'uncorrected'
    END;

-- The standard deviation of a sum of errors, which have a part in common and are independent otherwise.
CREATE OR REPLACE MACRO wx.summed_sd(sd, common) AS
    CASE WHEN count(sd) = count(*) THEN sqrt(greatest(sum(sd * sd - common * common), 0) + pow(sum(common), 2)) END;

-- Pearson's r from the sums over n steps; NULL if either series is constant, when only rounding is left of its spread.
-- For directions, it is the mean cosine of their difference.
CREATE OR REPLACE MACRO wx.correlation(n, x, y, xx, yy, xy, circular) AS
    CASE
        WHEN circular THEN xy / nullif(n, 0)
        WHEN n > 1 AND n * xx - x * x > 1e-11 * n * xx AND n * yy - y * y > 1e-11 * n * yy
            THEN (n * xy - x * y) / sqrt((n * xx - x * x) * (n * yy - y * y))
    END;

-- NULL stands for all. The range lets a scan skip the blocks of other series.
CREATE OR REPLACE MACRO wx.among(ids, id) AS
    ids IS NULL OR (id BETWEEN list_min(ids) AND list_max(ids) AND contains(ids, id));

CREATE OR REPLACE MACRO wx.month_of(moment, closes) AS
    date_trunc('month', make_timestamp(epoch_us(moment) - closes::INTEGER))::DATE;

-- To four decimals. A sum of rounded values often ends in a 5, and the order of summing must not decide which way it goes.
CREATE OR REPLACE MACRO wx.rounded(x) AS round(x + 1e-9, 4);
