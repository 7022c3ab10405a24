-- One row per point of $source: the columns of export/stations, and what it holds.
WITH counted AS (
    SELECT
        point_id, min(date) AS first_date, max(date) AS last_date,
        count(COLUMNS(* EXCLUDE (source, point_id, date, pet, method, basis, rhmean_from, rs_from, wind_speed_from)))
    FROM wx.place_values
    WHERE source = $source
    GROUP BY point_id
),
held AS (
    SELECT point_id, first_date, last_date, list(variable) FILTER (days > 0) AS variables
    FROM counted UNPIVOT (days FOR variable IN (COLUMNS(* EXCLUDE (point_id, first_date, last_date))))
    GROUP BY ALL
)
SELECT
    h.point_id AS station_id, h.point_id AS name, p.lat, p.lon, p.elevation, NULL::VARCHAR AS region, p.wind_height,
    NULL::VARCHAR AS timezone, h.variables, h.first_date, h.last_date
FROM held AS h
LEFT JOIN wx.places AS p ON p.source = $source AND p.point_id = h.point_id
ORDER BY h.point_id;
