-- One row per daily series and local day in `days`, from the final sub-daily values of its sources in `links`.
CREATE OR REPLACE TEMP TABLE steps AS
SELECT
    v.series_id, s.station_id, s.variable, r.kind, s.step_s, v.time, d.time AS day, d.begin_time, d.end_time,
    v.share_estimated, v.share_climate,
    v.basis, v.quality, v.lower, v.upper, v.sd, v.sd_day, v.sd_month, v.sd_year,
    (epoch(d.end_time) - epoch(d.begin_time)) / s.step_s AS expected,
    -- Many loggers write nothing for radiation at night.
    CASE
        WHEN v.value IS NOT NULL OR r.kind <> 'sun' THEN v.value
        WHEN wx.sun_height(t.lat, t.lon, v.time - to_seconds(s.step_s / 2)) < 0 THEN 0
    END AS value
FROM wx.values_of($ids) AS v
JOIN wx.series AS s USING (series_id)
JOIN wx.variables AS r USING (variable)
JOIN stations AS t USING (station_id)
ASOF JOIN days AS d ON d.station_id = s.station_id AND v.time > d.begin_time
WHERE v.time <= d.end_time
    AND v.time BETWEEN make_timestamp($first::BIGINT * 1000000) AND make_timestamp($last::BIGINT * 1000000);

CREATE OR REPLACE TEMP TABLE made AS
WITH winds AS (
    SELECT d.series_id, d.day, wx.direction(
        sum(coalesce(s.value, 1) * sin(radians(d.value))), sum(coalesce(s.value, 1) * cos(radians(d.value)))
    ) AS direction
    FROM (SELECT * FROM steps WHERE kind = 'direction') AS d
    LEFT JOIN (SELECT * FROM steps WHERE variable = 'wind_speed') AS s
        ON s.station_id = d.station_id AND s.time = d.time AND d.variable = 'wind_dir'
    GROUP BY d.series_id, d.day
),
totals AS (
    SELECT
        series_id, variable, kind, step_s, day, count(*) AS used, any_value(expected) AS expected, min(value) AS lowest,
        max(value) AS highest, fsum(value) AS total, sum(coalesce(share_estimated, 0)) AS estimated,
        any_value(begin_time) AS begin_time, any_value(end_time) AS end_time,
        coalesce(bool_or(quality = 'suspect' AND share_estimated = 0), false) AS suspect,
        avg(share_climate) AS share_climate, wx.weakest(CASE WHEN share_estimated > 0 THEN basis END) AS basis,
        wx.summed_sd(if(share_estimated > 0, sd, 0), coalesce(sd_day, 0)) AS sd, sum(sd_month) AS sd_month,
        sum(sd_year) AS sd_year,
        min(coalesce(lower, value)) AS min_lower, max(coalesce(lower, value)) AS max_lower,
        sum(coalesce(lower, value)) AS sum_lower, min(coalesce(upper, value)) AS min_upper,
        max(coalesce(upper, value)) AS max_upper, sum(coalesce(upper, value)) AS sum_upper
    FROM steps
    WHERE value IS NOT NULL
    GROUP BY series_id, variable, kind, step_s, day
),
chosen AS (
    SELECT
        t.* EXCLUDE (series_id), l.series_id, l.source_id, r.aggregate, if(r.aggregate = 'sum', 1, t.used) AS divisor,
        CASE r.aggregate
            WHEN 'max' THEN t.highest WHEN 'min' THEN t.lowest WHEN 'direction' THEN w.direction ELSE t.total / divisor
        END AS value,
        CASE r.aggregate
            WHEN 'max' THEN max_lower WHEN 'min' THEN min_lower WHEN 'direction' THEN value - least(1.645 * sd / used, 179.9)
            ELSE greatest(value - 1.645 * sd / divisor, sum_lower / divisor)
        END AS low,
        CASE r.aggregate
            WHEN 'max' THEN max_upper WHEN 'min' THEN min_upper WHEN 'direction' THEN 2 * value - low
            ELSE least(value + 1.645 * sd / divisor, CASE WHEN t.kind <> 'rain' THEN sum_upper / divisor END)
        END AS high,
        -- The peak falls between the readings. On nine days in ten, it is no further out than this.
        CASE WHEN t.variable <> s.variable AND t.step_s > 3600 THEN least(
            0.04 * pow(t.step_s / 3600, 1.4) * (t.highest - t.lowest),
            CASE WHEN t.kind = 'bounded' THEN greatest(if(r.aggregate = 'max', 100 - value, value), 0) END
        ) * if(r.aggregate = 'max', 1, -1) END AS slack
    FROM totals AS t
    JOIN links AS l ON l.source_id = t.series_id
    JOIN wx.series AS s ON s.series_id = l.series_id
    JOIN wx.variables AS r ON r.variable = s.variable
    LEFT JOIN winds AS w ON w.series_id = t.series_id AND w.day = t.day
    WHERE t.used >= t.expected * if(r.aggregate = 'sum', $min_share_total, $min_share) - 1e-9
        AND (t.variable = s.variable OR t.expected > 2.5)
    -- A logged extreme is better than the extreme of the means.
    QUALIFY row_number() OVER (PARTITION BY l.series_id, t.day ORDER BY t.variable <> s.variable, t.step_s) = 1
),
bounded AS (
    SELECT
        *, sd IS NOT NULL AND (estimated > 0 OR slack IS NOT NULL) AS has_interval,
        low + least(slack, 0) AS lower, high + greatest(slack, 0) AS upper,
        -- An extreme is as unsure as the steps that it may lie in.
        if(aggregate IN ('max', 'min'), (high - low) / 3.29 / greatest(sd, 1e-9), 1 / divisor) AS scale
    FROM chosen
)
SELECT
    series_id, day AS time, round(value + 1e-9, 4) AS value, estimated / used AS share_estimated, share_climate, basis,
    CASE WHEN has_interval THEN round(if(aggregate = 'direction', (lower + 360) % 360, lower) + 1e-9, 4) END AS lower,
    CASE WHEN has_interval THEN round(if(aggregate = 'direction', upper % 360, upper) + 1e-9, 4) END AS upper,
    sd * scale AS sd, sd_month * scale AS sd_month, sd_year * scale AS sd_year, slack,
    source_id, begin_time, end_time, suspect,
    format('{} of {} steps of {}{}', replace(aggregate, 'direction', 'vector mean'), used, variable,
        if(estimated > 0, format(', {} estimated', estimated::INTEGER), '')) AS method
FROM bounded;

DROP TABLE steps;

CREATE OR REPLACE TEMP TABLE earlier AS
SELECT x.rowid AS row, x.series_id, x.time, x.value, x.share_estimated, x.basis, x.suspect
FROM wx.derived AS x
JOIN wx.series AS s USING (series_id)
JOIN ranges AS r ON r.station_id = s.station_id AND x.time BETWEEN r.first_time AND r.last_time
WHERE x.method LIKE '% steps of %';

CREATE OR REPLACE TEMP TABLE difference AS
SELECT
    series_id, time,
    CASE WHEN old.share_estimated = 0 THEN old.value END IS DISTINCT FROM CASE WHEN new.share_estimated = 0 THEN new.value END
        AS of_readings
FROM earlier AS old
FULL JOIN made AS new USING (series_id, time)
WHERE of_readings OR old.value IS DISTINCT FROM new.value OR old.basis IS DISTINCT FROM new.basis
    OR coalesce(old.suspect, false) <> coalesce(new.suspect, false);

-- A day made from readings alone serves the neighbours as a reading would.
CREATE OR REPLACE TEMP TABLE revised AS
SELECT series_id, time FROM difference JOIN wx.series USING (series_id) WHERE of_readings AND readings = 0;
