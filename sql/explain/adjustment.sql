-- One row per break after a homogenised value, or just one if there is none; each with the value's adjustment.
WITH own AS (SELECT station_id, variable FROM wx.series WHERE series_id = $series_id AND series_id IN (SELECT series_id FROM wx.segments))
SELECT
    (SELECT h.adjustment FROM homogenized_values AS h NATURAL JOIN own WHERE h.date = make_timestamp($second::BIGINT * 1000000)::DATE),
    strftime(g.first_time, '%Y-%m-%d: ') || g.detail
FROM own
LEFT JOIN wx.segments AS g ON g.series_id = $series_id AND g.first_time > make_timestamp($second::BIGINT * 1000000)
ORDER BY g.first_time;
