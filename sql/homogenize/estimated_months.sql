-- One row per series in $ids and month that is mostly estimated from other places: the mean of its final values.
SELECT series_id, (year(time) - 1970) * 12 + month(time) - 1 AS month, avg(value) AS value
FROM wx.values_of($ids)
GROUP BY ALL
HAVING count(value) >= 28 AND count(*) FILTER (origin = 'estimated' AND basis IN ('neighbors', 'reanalysis')) >= 15;
