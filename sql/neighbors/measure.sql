-- One row per pair of series: their synchronous overlap and correlation. $ids are series of one variable
-- that lie close together, and $others their candidates, already cut down by distance.
-- A pair within $ids is measured once. Directions agree by the mean cosine of their difference.
WITH x AS (SELECT series_id, time, value FROM wx.checked WHERE series_id IN $ids),
y AS (
    SELECT series_id, time, value, if(series_id IN $ids, series_id, 2147483647) AS rank
    FROM wx.checked WHERE series_id IN $others
)
SELECT
    x.series_id, y.series_id AS neighbor_series_id, count(*) AS overlap,
    -- Rounded, so that the order of summation cannot change a ranking.
    nullif(round(if($circular, avg(cos(radians(x.value - y.value))), corr(x.value, y.value)), 9), 'NaN'::DOUBLE)
        AS correlation
FROM x
JOIN y ON x.time = y.time AND x.series_id < y.rank
GROUP BY x.series_id, y.series_id;
