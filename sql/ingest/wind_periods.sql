-- One row per run of a station's readings of $variable whose files state one height, if that is not the station's.
-- A height that changes within a file is known by its dates only: it holds from its first, and `blurred` says that
-- this may be some hours off. `tangled` says that the file's heights take turns, so that the dates do not tell.
WITH stated AS (
    SELECT file_id, wind_height AS height, min(first_date) AS first_date, max(last_date) AS last_date
    FROM (
        FROM wx.station_records
        WHERE station_id = $station_id AND wind_height IS NOT NULL
        QUALIFY authority = max(authority) OVER (PARTITION BY file_id)
    )
    GROUP BY file_id, wind_height
),
ordered AS (
    SELECT
        file_id, height,
        CASE WHEN row_number() OVER turns = 1 THEN DATE '0001-01-01' ELSE first_date END AS since,
        lead(first_date) OVER turns < last_date AS overtaken
    FROM stated
    WINDOW turns AS (PARTITION BY file_id ORDER BY first_date, last_date, height)
),
heights AS (
    SELECT
        file_id, height, since::TIMESTAMP AS since, count(*) OVER (PARTITION BY file_id) > 1 AS changes,
        coalesce(bool_or(overtaken) OVER (PARTITION BY file_id), false) AS tangled
    FROM ordered
),
own AS (
    SELECT o.file_id, o.time, s.step_s
    FROM wx.observations AS o
    JOIN wx.series AS s USING (series_id)
    WHERE s.station_id = $station_id AND s.variable = $variable
),
readings AS (
    SELECT
        o.time, o.step_s, h.height, h.changes, h.tangled,
        h.height IS DISTINCT FROM lag(h.height) OVER (ORDER BY o.time, o.step_s) AS begins
    FROM own AS o
    ASOF LEFT JOIN heights AS h ON h.file_id = o.file_id AND o.time >= h.since
),
numbered AS (
    SELECT *, count(*) FILTER (begins) OVER (ORDER BY time, step_s) AS run FROM readings
)
SELECT
    n.height, t.wind_height AS wanted, min(n.time) AS first_time, max(n.time) AS last_time,
    min(n.step_s) = 86400 AS daily, bool_or(n.changes AND n.step_s < 86400) AS blurred, bool_or(n.tangled) AS tangled
FROM numbered AS n
JOIN wx.stations AS t ON t.station_id = $station_id
WHERE abs(n.height - t.wind_height) > $height_share * n.height OR n.tangled
GROUP BY n.run, n.height, t.wind_height
ORDER BY first_time;
