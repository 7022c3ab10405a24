-- Before quality control, a code or a wrong unit can stand where a reading should.
CREATE OR REPLACE MACRO wx.possible(x, low, high) AS CASE WHEN x BETWEEN low AND high THEN x END;

CREATE OR REPLACE MACRO wx.word_if(condition, word) AS CASE WHEN condition THEN word END;

-- One row per station and day: the inputs of evapotranspiration that can be true, and the names of those that cannot.
CREATE OR REPLACE VIEW wx.possible_days AS
WITH judged AS (
    SELECT
        station_id, date, wx.possible(tmax, -90, 60) AS high, wx.possible(tmin, -90, 60) AS low,
        wx.possible(tmean, -90, 60) AS mean, wx.possible(tdew, -90, 60) AS dew, wx.possible(ea, 0, 8) AS vapour,
        wx.possible(rhmax, 0, 110) AS most, wx.possible(rhmin, 0, 110) AS fewest, wx.possible(rhmean, 0, 110) AS usual,
        wx.possible(wind_speed, 0, 75) AS wind, wx.possible(rs, -20, 2000) AS light, low > high AS crossed,
        CASE WHEN
            high IS DISTINCT FROM tmax OR low IS DISTINCT FROM tmin OR mean IS DISTINCT FROM tmean
            OR dew IS DISTINCT FROM tdew OR vapour IS DISTINCT FROM ea OR most IS DISTINCT FROM rhmax
            OR fewest IS DISTINCT FROM rhmin OR usual IS DISTINCT FROM rhmean OR wind IS DISTINCT FROM wind_speed
            OR light IS DISTINCT FROM rs
        THEN concat_ws(' ',
            wx.word_if(vapour IS DISTINCT FROM ea, 'ea'), wx.word_if(most IS DISTINCT FROM rhmax, 'rhmax'),
            wx.word_if(usual IS DISTINCT FROM rhmean, 'rhmean'), wx.word_if(fewest IS DISTINCT FROM rhmin, 'rhmin'),
            wx.word_if(light IS DISTINCT FROM rs, 'rs'), wx.word_if(dew IS DISTINCT FROM tdew, 'tdew'),
            wx.word_if(high IS DISTINCT FROM tmax, 'tmax'), wx.word_if(mean IS DISTINCT FROM tmean, 'tmean'),
            wx.word_if(low IS DISTINCT FROM tmin, 'tmin'), wx.word_if(wind IS DISTINCT FROM wind_speed, 'wind_speed')
        ) END AS impossible
    FROM wx.days
)
SELECT
    station_id, date, CASE WHEN crossed THEN NULL ELSE high END AS tmax, CASE WHEN crossed THEN NULL ELSE low END AS tmin,
    mean AS tmean, dew AS tdew, vapour AS ea, wx.at_most(most, 100) / 100 AS rhmax, wx.at_most(fewest, 100) / 100 AS rhmin,
    wx.at_most(usual, 100) / 100 AS rhmean, wind AS wind_speed, light * 0.0864 AS rs_mj, crossed, impossible
FROM judged;

-- One row per station and day on which some of those inputs are estimates. `guessed` has a bit for each, in the order
-- of wx.inputs. Of the humidities only some are used, so each of them keeps its own share and basis.
CREATE OR REPLACE MACRO wx.inputs() AS ['ea', 'rhmax', 'rhmean', 'rhmin', 'rs', 'tdew', 'tmax', 'tmean', 'tmin', 'wind_speed'];

CREATE OR REPLACE MACRO wx.input_bits(names) AS
    list_sum(list_transform(string_split(names, ' '), lambda name: 1 << list_position(wx.inputs(), name)))::INTEGER;

CREATE OR REPLACE MACRO wx.measured(guessed, names) AS coalesce(guessed, 0) & wx.input_bits(names) = 0;

CREATE OR REPLACE VIEW wx.guessed_days AS
WITH inputs AS (
    SELECT series_id, station_id, wx.input_bits(variable) AS bit, variable IN ('ea', 'tdew') OR variable LIKE 'rh%' AS humid
    FROM wx.series
    WHERE step_s = 86400 AND list_contains(wx.inputs(), variable)
),
guesses AS (
    SELECT i.*, v.time::DATE AS date, v.share_estimated AS share, list_position(wx.bases(), v.basis) AS rank
    FROM wx.worked AS v
    JOIN inputs AS i USING (series_id)
    WHERE v.share_estimated > 0
)
SELECT
    station_id, date, bit_or(bit) AS guessed, max(CASE WHEN NOT humid THEN share END) AS share,
    max(CASE WHEN NOT humid THEN rank END) AS rank, list({bit: bit, share: share, rank: rank}) FILTER (humid) AS humidities
FROM guesses
GROUP BY station_id, date;

-- One row per station and day of the year.
CREATE OR REPLACE VIEW wx.suns AS
SELECT
    station_id, dayofyear(day) AS day_of_year, lat, elevation, wind_height,
    101.3 * pow((293 - 0.0065 * elevation) / 293, 5.26) AS pressure, wx.extraterrestrial(lat, day) AS ra_mj,
    wx.sunset(lat, day) AS sunset,
    wx.at_least(sin(0.85 + 0.3 * radians(lat) * wx.declination(day) / 0.409 - 0.42 * pow(radians(lat), 2)), 0.1) AS sun
FROM wx.stations, (SELECT DATE '2000-01-01' + n::INTEGER AS day FROM range(366) AS days (n));
