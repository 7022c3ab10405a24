-- One row per station and day, from the final daily values. The formulas are those of wxetl.physics.
-- ea: Vapour pressure, kPa
-- ea_source: The humidity that it came from; tmin means that there was none
-- tdew: Dew point, °C
-- ra: Extraterrestrial radiation, W/m²
-- rso: Clear-sky radiation by the full ASCE model, W/m²
-- wind_2m: Wind speed at 2 m, m/s; an unknown anemometer height is taken as 2 m
-- eto: ASCE short (grass) reference evapotranspiration, mm
-- etr: ASCE tall (alfalfa) reference evapotranspiration, mm
-- hargreaves: Hargreaves-Samani reference evapotranspiration, mm
-- thornthwaite: Thornthwaite potential evapotranspiration, mm; needs readings in all twelve months, and a climate milder than the tundra
-- penman: Penman's potential evapotranspiration, mm; NULL until a fill with --derive
-- estimated_inputs: Whether any input that was used is an estimate
-- estimated_variables: Which ones
-- reason: What is missing, impossible or beyond a formula's range, where a value is NULL
-- basis: The weakest basis among the estimates that were used: neighbors, reanalysis, own or climate
-- share_estimated: The largest estimated share of any input that was used
CREATE OR REPLACE VIEW daily_et AS
WITH heat AS (
    SELECT
        station_id, CASE WHEN count(normal) = 12 THEN sum(pow(wx.at_least(normal, 0) / 5, 1.514)) END AS index,
        6.75e-7 * pow(index, 3) - 7.71e-5 * pow(index, 2) + 1.7912e-2 * index + 0.49239 AS exponent
    FROM (
        SELECT station_id, avg(coalesce(tmean, (tmax + tmin) / 2)) AS normal
        FROM wx.possible_days
        GROUP BY station_id, month(date)
    )
    GROUP BY station_id
),
-- A measured humidity of any kind comes before an estimated one of a better kind.
sourced AS (
    SELECT
        * REPLACE (coalesce(g.guessed, 0) AS guessed),
        CASE
            WHEN ea IS NOT NULL AND wx.measured(g.guessed, 'ea') THEN 'ea'
            WHEN tdew IS NOT NULL AND wx.measured(g.guessed, 'tdew') THEN 'tdew'
            WHEN rhmax + rhmin + tmin + tmax IS NOT NULL AND wx.measured(g.guessed, 'rhmax rhmin') THEN 'rhmax rhmin'
            WHEN rhmean + tmin + tmax IS NOT NULL AND wx.measured(g.guessed, 'rhmean')
                AND (rhmax IS NULL OR NOT wx.measured(g.guessed, 'rhmax'))
                AND (rhmin IS NULL OR NOT wx.measured(g.guessed, 'rhmin')) THEN 'rhmean'
            WHEN ea IS NOT NULL THEN 'ea'
            WHEN tdew IS NOT NULL THEN 'tdew'
            WHEN rhmax + rhmin + tmin + tmax IS NOT NULL THEN 'rhmax rhmin'
            WHEN rhmax + tmin IS NOT NULL THEN 'rhmax'
            WHEN rhmin + tmax IS NOT NULL THEN 'rhmin'
            WHEN rhmean + tmin + tmax IS NOT NULL THEN 'rhmean'
            WHEN tmin IS NOT NULL THEN 'tmin'
        END AS ea_source
    FROM wx.possible_days
    LEFT JOIN wx.guessed_days AS g USING (station_id, date)
),
air AS (
    SELECT
        d.station_id, d.date, d.tmax, d.tmin, d.rs_mj, d.wind_speed, d.ea_source, d.impossible, d.crossed,
        t.lat, t.elevation, t.pressure, t.ra_mj, t.sunset, t.sun, h.index, h.exponent, d.share, d.rank, d.humidities,
        (d.tmax + d.tmin) / 2 AS midrange, coalesce(d.tmean, midrange) AS warmth,
        CASE d.ea_source
            WHEN 'ea' THEN d.ea
            WHEN 'tdew' THEN wx.saturation(d.tdew)
            WHEN 'rhmax rhmin' THEN (wx.saturation(d.tmin) * d.rhmax + wx.saturation(d.tmax) * d.rhmin) / 2
            WHEN 'rhmax' THEN wx.saturation(d.tmin) * d.rhmax
            WHEN 'rhmin' THEN wx.saturation(d.tmax) * d.rhmin
            WHEN 'rhmean' THEN wx.saturation(midrange) * d.rhmean
            ELSE wx.saturation(d.tmin)
        END AS vapour,
        t.wind_height < 0.5 AS low_mast,
        CASE WHEN low_mast THEN NULL ELSE d.wind_speed * 4.87 / ln(67.8 * coalesce(t.wind_height, 2) - 5.42) END AS wind_2m,
        -- The margin is for twilight, and a pyranometer's offset in the polar night.
        d.rs_mj > ra_mj + 2 AS too_bright,
        CASE WHEN d.humidities IS NULL THEN d.guessed ELSE
            d.guessed & wx.input_bits('rs tmax tmean tmin wind_speed ' || coalesce(nullif(d.ea_source, 'tmin'), ''))
        END AS guessed
    FROM sourced AS d
    JOIN wx.suns AS t ON t.station_id = d.station_id AND t.day_of_year = dayofyear(d.date)
    JOIN heat AS h ON h.station_id = d.station_id
),
terms AS (
    SELECT
        *,
        0.98 * exp(-0.00146 * pressure / sun - 0.075 * pow((0.14 * vapour * pressure + 2.1) / sun, 0.4)) AS beam,
        CASE
            WHEN ra_mj > 0 THEN wx.at_most(wx.at_least(rs_mj / ((0.75 + 2e-5 * elevation) * ra_mj), 0.3), 1)
            ELSE ra_mj + 0.5
        END AS clearness,
        0.77 * CASE WHEN too_bright THEN NULL ELSE rs_mj END
            - 4.901e-9 * CASE WHEN rs_mj IS NOT NULL THEN pow(tmax + 273.16, 4) + pow(tmin + 273.16, 4) END / 2
            * (0.34 - 0.14 * sqrt(vapour)) * (1.35 * clearness - 0.35) AS net_mj,
        CASE WHEN rs_mj IS NOT NULL THEN 4098 * wx.saturation(midrange) / pow(midrange + 237.3, 2) END AS slope,
        0.000665 * pressure AS gamma,
        CASE WHEN rs_mj IS NOT NULL THEN
            gamma * wind_2m * greatest((wx.saturation(tmax) + wx.saturation(tmin)) / 2 - vapour, 0) / (midrange + 273)
        END AS drying,
        list_filter(humidities, lambda g: guessed & g.bit > 0) AS used,
        ln(nullif(vapour, 0) / 0.6108) AS log_ratio,
        wx.at_most(wx.at_least(warmth, 26.5), 37.5) AS hot
    FROM air
)
SELECT
    station_id, date, vapour AS ea, ea_source, 237.3 * log_ratio / (17.27 - log_ratio) AS tdew,
    ra_mj / 0.0864 AS ra,
    (beam + least(0.35 - 0.36 * beam, 0.18 + 0.82 * beam)) * ra_mj / 0.0864 AS rso,
    wind_2m,
    (0.408 * slope * net_mj + 900 * drying) / (slope + gamma * (1 + 0.34 * wind_2m)) AS eto,
    (0.408 * slope * net_mj + 1600 * drying) / (slope + gamma * (1 + 0.38 * wind_2m)) AS etr,
    0.0023 * wx.at_least(midrange + 17.8, 0) * sqrt(wx.at_least(tmax - tmin, 0)) * 0.408 * ra_mj AS hargreaves,
    CASE WHEN index >= 10 AND warmth IS NOT NULL THEN least(
        16 * pow(10 * wx.at_least(warmth, 0) / index, exponent),
        -415.85 + 32.24 * hot - 0.43 * hot * hot
    ) * 24 / pi() * sunset / 360 END AS thornthwaite,
    CASE WHEN crossed OR too_bright OR impossible IS NOT NULL THEN NULL ELSE p.penman END AS penman,
    guessed > 0 AS estimated_inputs,
    CASE WHEN guessed > 0 THEN concat_ws(' ',
        wx.word_if(NOT wx.measured(guessed, 'ea'), 'ea'), wx.word_if(NOT wx.measured(guessed, 'rhmax'), 'rhmax'),
        wx.word_if(NOT wx.measured(guessed, 'rhmean'), 'rhmean'), wx.word_if(NOT wx.measured(guessed, 'rhmin'), 'rhmin'),
        wx.word_if(NOT wx.measured(guessed, 'rs'), 'rs'), wx.word_if(NOT wx.measured(guessed, 'tdew'), 'tdew'),
        wx.word_if(NOT wx.measured(guessed, 'tmax'), 'tmax'), wx.word_if(NOT wx.measured(guessed, 'tmean'), 'tmean'),
        wx.word_if(NOT wx.measured(guessed, 'tmin'), 'tmin'), wx.word_if(NOT wx.measured(guessed, 'wind_speed'), 'wind_speed')
    ) END AS estimated_variables,
    nullif(concat_ws('; ',
        'impossible ' || impossible,
        CASE WHEN crossed THEN 'tmin is above tmax' WHEN midrange IS NULL THEN 'no tmax or no tmin' END,
        CASE WHEN lat IS NULL THEN 'no position' WHEN elevation IS NULL THEN 'no elevation' END,
        CASE WHEN vapour = 0 THEN 'air without vapour has no dew point' END,
        CASE WHEN rs_mj IS NULL THEN 'no rs' WHEN too_bright THEN 'rs is above ra' END,
        CASE WHEN wind_speed IS NULL THEN 'no wind_speed' WHEN low_mast THEN 'wind_height is under 0.5 m' END,
        CASE
            WHEN index IS NULL THEN 'thornthwaite needs all twelve months'
            WHEN index < 10 THEN 'too cold a climate for thornthwaite'
        END
    ), '') AS reason,
    wx.bases()[greatest(rank, list_max(list_transform(used, lambda g: g.rank)))] AS basis,
    greatest(share, list_max(list_transform(used, lambda g: g.share)), 0) AS share_estimated
FROM terms
LEFT JOIN (SELECT station_id, time::DATE AS date, value AS penman FROM wx.station_pet) AS p USING (station_id, date);
