-- One row per daily series in $ids and month with enough checked readings: their mean. No estimate counts.
SELECT series_id, (year(time) - 1970) * 12 + month(time) - 1 AS month, avg(value) AS value
FROM wx.checked
WHERE series_id IN $ids
GROUP BY ALL
HAVING count(*) >= $days;
