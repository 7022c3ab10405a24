-- One row per date on which a station's position or height changed.
SELECT station_id, first_date
FROM station_positions
WHERE first_date IS NOT NULL
QUALIFY first_date > min(first_date) OVER (PARTITION BY station_id);
