-- name: breaks
SELECT station_id, variable, date, size, lower, upper, unit
FROM breaks
WHERE kind = 'adjustment' AND station_id IN (SELECT unnest($station_ids::VARCHAR[]))
ORDER BY station_id, variable, date;

-- name: estimated_months
-- One row per series in $ids and month that is mostly estimated from other places: the mean of its final values.
SELECT series_id, (year(time) - 1970) * 12 + month(time) - 1 AS month, avg(value) AS value
FROM wx.values_of($ids)
GROUP BY ALL
HAVING count(value) >= 28 AND count(*) FILTER (origin = 'estimated' AND basis IN ('neighbors', 'reanalysis')) >= 15;

-- name: months
-- One row per daily series in $ids and month with enough checked readings: their mean. No estimate counts.
SELECT series_id, (year(time) - 1970) * 12 + month(time) - 1 AS month, avg(value) AS value
FROM wx.checked
WHERE series_id IN $ids
GROUP BY ALL
HAVING count(*) >= $days;

-- name: moves
-- One row per date on which a station's position or height changed.
SELECT station_id, first_date
FROM station_positions
WHERE first_date IS NOT NULL
QUALIFY first_date > min(first_date) OVER (PARTITION BY station_id);
