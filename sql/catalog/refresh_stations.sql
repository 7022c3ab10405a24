-- One row per station that has readings. Each field comes from the highest authority that states it,
-- and among equals from the latest record.
DELETE FROM wx.stations;

INSERT INTO wx.stations
WITH ranked AS (
    SELECT *, row_number() OVER (
        PARTITION BY station_id
        ORDER BY authority DESC, last_date DESC NULLS FIRST, first_date DESC NULLS LAST, path DESC
    ) AS rank
    FROM wx.station_sources
    WHERE coalesce(name, region, timezone, stamp_zone, rain_day_ends, kind) IS NOT NULL
        OR coalesce(lat, lon, elevation, wind_height) IS NOT NULL
)
SELECT
    station_id, coalesce(arg_min(name, rank), station_id), arg_min(lat, rank), arg_min(lon, rank),
    arg_min(elevation, rank), arg_min(region, rank), arg_min(wind_height, rank), arg_min(timezone, rank),
    -- Stamps in UTC say nothing of the local day.
    arg_min(stamp_zone, rank) FILTER (upper(stamp_zone) NOT IN ('UTC', 'GMT', 'Z', '+00:00')),
    arg_min(rain_day_ends, rank), coalesce(arg_min(kind, rank), 'station')
FROM (SELECT DISTINCT station_id FROM wx.station_records WHERE has_data)
LEFT JOIN ranked USING (station_id)
WHERE station_id IN (SELECT station_id FROM wx.series)
GROUP BY station_id
ORDER BY station_id;

-- The nearest point of each reanalysis; and the other stations, if there are hardly any.
DELETE FROM wx.guides;

INSERT INTO wx.guides
WITH cells AS (
    -- Cubes of 100 km in space. Only those that touch are compared, so the work does not grow with the square.
    SELECT
        *, floor(63.71 * cos(radians(lat)) * cos(radians(lon))) AS x, floor(63.71 * cos(radians(lat)) * sin(radians(lon))) AS y,
        floor(63.71 * sin(radians(lat))) AS z
    FROM wx.stations
),
around AS MATERIALIZED (
    SELECT station_id, lat, lon, x + i - 1 AS x, y + j - 1 AS y, z + k - 1 AS z
    FROM cells, range(3) AS a(i), range(3) AS b(j), range(3) AS c(k)
    WHERE kind = 'station'
),
near AS (
    SELECT
        a.station_id, b.station_id AS guide_id, wx.distance_km(a.lat, a.lon, b.lat, b.lon) AS km, b.kind,
        regexp_replace(b.station_id, '_-?[0-9.]+_-?[0-9.]+$', '') AS source
    FROM around AS a
    JOIN cells AS b USING (x, y, z)
    WHERE a.station_id <> b.station_id AND km <= 100
),
points AS (
    FROM near WHERE kind = 'reanalysis'
    QUALIFY row_number() OVER (PARTITION BY station_id, source ORDER BY km, guide_id) = 1
)
SELECT station_id, guide_id, km FROM points
QUALIFY row_number() OVER (PARTITION BY station_id ORDER BY km, guide_id) <= 3
UNION ALL
SELECT station_id, guide_id, km FROM near WHERE kind = 'station'
QUALIFY count(*) OVER (PARTITION BY station_id) <= 2;
