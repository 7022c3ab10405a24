-- One row per series in $ids and time.
SELECT
    s.station_id, v.time, s.variable, v.value, v.raw, v.origin, v.method, v.lower, v.upper, v.flag, v.reason, v.basis,
    v.share_estimated, v.share_climate, v.quality
FROM wx.values_of($ids) AS v
JOIN wx.series AS s USING (series_id)
JOIN wx.variables AS r USING (variable)
WHERE v.time BETWEEN make_timestamp($first::BIGINT * 1000000) AND make_timestamp($last::BIGINT * 1000000)
ORDER BY s.station_id, v.time, r.position;
