-- One row per day and variable of these stations: the best that any of their values rests on.
SELECT
    date, variable,
    CASE
        WHEN bool_or(origin <> 'estimated' OR basis = 'neighbors') THEN 'neighbors'
        WHEN bool_or(basis = 'reanalysis') THEN 'reanalysis'
        WHEN bool_or(basis = 'own') THEN 'own'
        ELSE 'climate'
    END AS basis,
    list(station_id) FILTER (origin <> 'estimated') AS measured_at
FROM daily_values
WHERE station_id IN $station_ids AND date BETWEEN $first AND $last AND value IS NOT NULL
GROUP BY date, variable;
