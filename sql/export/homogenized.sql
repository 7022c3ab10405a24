-- One row per station in $station_ids, date and variable that homogenisation has covered.
SELECT station_id, date::TIMESTAMP AS time, variable, value, lower, upper, adjustment, true AS covered
FROM homogenized_values
WHERE station_id IN $station_ids;
