-- One row per day and variable of a reanalysis.
SELECT date, variable, value
FROM daily_values
WHERE station_id = $station_id AND date BETWEEN $first AND $last AND value IS NOT NULL;
