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
    WHERE coalesce(name, region, timezone, stamp_zone, rain_day_ends) IS NOT NULL
        OR coalesce(lat, lon, elevation, wind_height) IS NOT NULL
)
SELECT
    station_id, coalesce(arg_min(name, rank), station_id), arg_min(lat, rank), arg_min(lon, rank),
    arg_min(elevation, rank), arg_min(region, rank), arg_min(wind_height, rank), arg_min(timezone, rank),
    arg_min(stamp_zone, rank), arg_min(rain_day_ends, rank)
FROM (SELECT DISTINCT station_id FROM wx.station_records WHERE has_data)
LEFT JOIN ranked USING (station_id)
WHERE station_id IN (SELECT station_id FROM wx.series)
GROUP BY station_id
ORDER BY station_id;
