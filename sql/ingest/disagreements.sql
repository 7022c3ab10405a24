-- One row per station and fact of which a file of this run says something else than another file; or, of
-- the wind's height, than itself.
-- An option or the user's list may overrule a source's own word; that is no disagreement.
WITH records AS (
    SELECT r.*, f.run_id, bool_or(r.has_data) OVER (PARTITION BY r.station_id, r.file_id) AS of_data
    FROM wx.station_sources AS r
    LEFT JOIN wx.files AS f USING (file_id)
    WHERE r.authority > 1 AND r.station_id IN (
        SELECT station_id FROM wx.station_records
        WHERE authority > 1
        GROUP BY station_id
        HAVING min(wind_height) < max(wind_height) OR min(elevation) < max(elevation) OR min(timezone) < max(timezone)
            OR min(rain_day_ends) < max(rain_day_ends) OR min(lat) < max(lat) OR min(lon) < max(lon)
    )
),
facts AS (
    SELECT
        station_id, coalesce(path, 'wxetl.toml') AS path, run_id, authority, of_data, last_date,
        unnest([
            {'fact': 'wind_height', 'said': printf('%g m', wind_height), 'x': wind_height, 'y': NULL},
            {'fact': 'elevation', 'said': printf('%g m', elevation), 'x': elevation, 'y': NULL},
            {'fact': 'position', 'said': printf('%g, %g', lat, lon), 'x': lat, 'y': lon},
            {'fact': 'timezone', 'said': timezone, 'x': NULL, 'y': NULL},
            {'fact': 'rain_day_ends', 'said': rain_day_ends, 'x': NULL, 'y': NULL}
        ], recursive := true)
    FROM records
),
by_file AS (
    FROM facts
    WHERE said IS NOT NULL
    QUALIFY row_number() OVER (
        PARTITION BY station_id, fact, path ORDER BY authority DESC, last_date DESC NULLS FIRST, said
    ) = 1 OR (fact = 'wind_height' AND authority = max(authority) OVER (PARTITION BY station_id, fact, path))
),
unsettled AS (
    -- wxetl.toml settles what a station is, but not the height at which a file's wind was measured.
    FROM by_file
    QUALIFY max(authority) OVER (PARTITION BY station_id, fact) < 4
        OR (fact = 'wind_height' AND (of_data OR authority = 4))
),
statements AS (
    SELECT
        station_id, fact, said, x, y, of_data, authority > 2 AS by_user, min(path) AS path,
        min(run_id) AS first_run, max(run_id) AS last_run
    FROM unsettled
    GROUP BY ALL
)
SELECT
    a.station_id, a.fact, a.said, a.path, b.said, b.path,
    CASE a.fact
        WHEN 'wind_height' THEN printf('%g m', t.wind_height) WHEN 'elevation' THEN printf('%g m', t.elevation)
        WHEN 'position' THEN printf('%g, %g', t.lat, t.lon) WHEN 'timezone' THEN t.timezone ELSE t.rain_day_ends
    END AS holds,
    bool_or($run_id IN (a.first_run, b.first_run)) OVER (PARTITION BY a.station_id, a.fact) AS is_new
FROM statements AS a
JOIN statements AS b USING (station_id, fact)
JOIN wx.stations AS t USING (station_id)
WHERE (a.path < b.path OR (a.path = b.path AND a.x < b.x)) AND $run_id IN (a.last_run, b.last_run)
    AND ((a.of_data AND b.of_data) OR (a.by_user AND b.by_user))
    AND CASE a.fact
        WHEN 'wind_height' THEN abs(a.x - b.x) > $height_share * a.x
        WHEN 'elevation' THEN abs(a.x - b.x) > $elevation_m
        -- The positions in data files are compared as those are read.
        WHEN 'position' THEN (a.by_user OR b.by_user) AND wx.distance_km(a.x, a.y, b.x, b.y) > $km
        ELSE a.said <> b.said
    END
QUALIFY row_number() OVER (
    PARTITION BY a.station_id, a.fact ORDER BY holds NOT IN (a.said, b.said), a.path, b.path, a.said, b.said
) = 1
ORDER BY ALL;
