-- name: extent
-- The first and last day that the series in $ids have a row for.
SELECT min(from_time - to_seconds((step_s < 86400)::INTEGER))::DATE, max(to_time - to_seconds((step_s < 86400)::INTEGER))::DATE
FROM wx.extents
WHERE series_id IN $ids;

-- name: homogenized
-- One row per station in $station_ids, date and variable that homogenisation has covered.
SELECT station_id, date::TIMESTAMP AS time, variable, value, lower, upper, adjustment, true AS covered
FROM homogenized_values
WHERE station_id IN $station_ids;

-- name: homogenized_series
SELECT DISTINCT series_id FROM wx.segments;

-- name: imputation
SELECT s.station_id, e.time, s.variable, e.inputs[$number] AS drawn
FROM wx.estimates AS e
JOIN wx.series AS s USING (series_id)
WHERE e.series_id IN $ids AND e.method = 'mice';

-- name: imputation_count
SELECT coalesce(min(len(inputs)), 0) FROM wx.estimates WHERE method = 'mice';

-- name: pet
SELECT time::DATE AS date, value AS pet FROM wx.station_pet WHERE station_id = $station_id;

-- name: place_pet
SELECT date, pet FROM wx.place_values WHERE source = $source AND point_id = $point_id;

-- name: sources
-- One row per source of readings. Any of them may have gone into another station's estimates.
SELECT format AS source FROM wx.files WHERE readings > 0
UNION
SELECT family FROM wx.station_records WHERE has_data AND family IS NOT NULL;

-- name: stations
SELECT station_id, name, lat, lon, elevation, region, wind_height, timezone
FROM stations
WHERE station_id IN $station_ids
ORDER BY station_id;
