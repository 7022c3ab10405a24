-- One row per daily series and local day in `days`, from the final sub-daily values of its sources in `links`.
CREATE OR REPLACE TEMP TABLE steps AS
SELECT
    v.series_id, s.station_id, s.variable, r.kind, s.step_s, v.time, d.time AS day, v.share_estimated,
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
WHERE v.time <= d.end_time AND v.time >= make_timestamp($first::BIGINT * 1000000);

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
        series_id, variable, day, count(value) AS used, any_value(expected) AS expected, min(value) AS least,
        max(value) AS most, fsum(value) AS total, avg(share_estimated) FILTER (value IS NOT NULL) AS share_estimated
    FROM steps
    GROUP BY series_id, variable, day
)
SELECT
    l.series_id, t.day AS time, t.share_estimated,
    round(CASE r.aggregate
        WHEN 'max' THEN t.most WHEN 'min' THEN t.least WHEN 'sum' THEN t.total WHEN 'direction' THEN w.direction
        ELSE t.total / t.used
    END + 1e-9, 4) AS value,
    format('{} of {} steps of {}{}', replace(r.aggregate, 'direction', 'vector mean'), t.used, t.variable,
        if(t.share_estimated > 0, format(', {} estimated', round(t.share_estimated * t.used)::INTEGER), '')) AS method
FROM totals AS t
JOIN links AS l ON l.source_id = t.series_id
JOIN wx.series AS s ON s.series_id = l.series_id
JOIN wx.variables AS r ON r.variable = s.variable
LEFT JOIN winds AS w ON w.series_id = t.series_id AND w.day = t.day
WHERE t.used >= t.expected * if(r.aggregate = 'sum', $min_share_total, $min_share) - 1e-9
-- A logged extreme is better than the extreme of the means.
QUALIFY row_number() OVER (PARTITION BY l.series_id, t.day ORDER BY t.variable <> s.variable) = 1;

DROP TABLE steps;

CREATE OR REPLACE TEMP TABLE earlier AS
SELECT x.rowid AS row, x.series_id, x.time, x.value, x.share_estimated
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
WHERE of_readings OR old.value IS DISTINCT FROM new.value;

-- A day made from readings alone serves the neighbours as a reading would.
CREATE OR REPLACE TEMP TABLE revised AS
SELECT series_id, time FROM difference JOIN wx.series USING (series_id) WHERE of_readings AND readings = 0;
