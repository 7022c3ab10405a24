-- One row per station that has readings. Each field comes from the highest authority that states it,
-- and among equals from the latest record.
-- name: The station's name, else its identifier
-- lat: Degrees north
-- lon: Degrees east
-- elevation: Metres above sea level
-- region: Province or state, where the source gives one
-- wind_height: Height of the anemometer in metres, where known
-- timezone: The zone of the station's local day, where given
CREATE OR REPLACE VIEW wx.station_sources AS
SELECT r.*, f.path
FROM wx.station_records AS r
LEFT JOIN wx.files AS f USING (file_id)
WHERE EXISTS (
    SELECT 1 FROM wx.station_records AS d
    WHERE d.has_data AND d.station_id = r.station_id AND coalesce(r.family = d.family, true)
);

CREATE OR REPLACE VIEW stations AS
WITH ranked AS (
    SELECT *, row_number() OVER (
        PARTITION BY station_id
        ORDER BY authority DESC, last_date DESC NULLS FIRST, first_date DESC NULLS LAST, path DESC
    ) AS rank
    FROM wx.station_sources
)
SELECT
    station_id,
    coalesce(arg_min(name, rank), station_id) AS name,
    arg_min(lat, rank) AS lat,
    arg_min(lon, rank) AS lon,
    arg_min(elevation, rank) AS elevation,
    arg_min(region, rank) AS region,
    arg_min(wind_height, rank) AS wind_height,
    arg_min(timezone, rank) AS timezone
FROM ranked
WHERE station_id IN (SELECT station_id FROM wx.series)
GROUP BY station_id;
