-- One row per station: a hash of all that its page shows.
WITH hashes AS (
    SELECT series_id, bit_xor(hash(time, value, flag)) AS h FROM wx.observations GROUP BY ALL
    UNION ALL SELECT series_id, bit_xor(hash(time, value, lower, upper, method, basis)) FROM wx.estimates GROUP BY ALL
    UNION ALL SELECT series_id, bit_xor(hash(time, rule, action, detail, value)) FROM wx.findings GROUP BY ALL
    UNION ALL SELECT series_id, bit_xor(hash(time, value, basis, share_estimated, lower, upper)) FROM wx.derived GROUP BY ALL
    UNION ALL SELECT series_id, bit_xor(hash(first_time, detail)) FROM wx.all_breaks GROUP BY ALL
    UNION ALL SELECT series_id, bit_xor(hash(time, scheme, method, estimate)) FROM wx.trials GROUP BY ALL
    UNION ALL SELECT series_id, bit_xor(hash(first_time, level, cosine, sine)) FROM wx.segments GROUP BY ALL
    UNION ALL SELECT series_id, hash(qc_run IS NULL, fill_run IS NULL, filled_from, filled_to) FROM wx.series
)
SELECT s.station_id, bit_xor(hash(s.variable, s.step_s, h.h))::VARCHAR
FROM hashes AS h
JOIN wx.series AS s USING (series_id)
GROUP BY s.station_id;
