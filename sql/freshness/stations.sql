-- One row per station: hashes of its values with all that explains them, of its homogenisation, and of its validation.
-- They leave out the numbers of runs and series, so that the same result has the same hash.
WITH hashes AS (
    SELECT series_id, 'values' AS part, bit_xor(hash(time, value, flag, span)) AS h FROM wx.observations GROUP BY ALL
    UNION ALL SELECT series_id, 'values', bit_xor(hash(time, value, rule, span, quality)) FROM wx.adjustments GROUP BY ALL
    UNION ALL SELECT series_id, 'values', bit_xor(hash(time, value, lower, upper, method, basis, reason, inputs))
    FROM wx.estimates GROUP BY ALL
    UNION ALL SELECT series_id, 'values', bit_xor(hash(time, rule, action, detail, value, score)) FROM wx.findings GROUP BY ALL
    UNION ALL SELECT series_id, 'values', bit_xor(hash(time, value, basis, share_estimated, lower, upper, suspect))
    FROM wx.derived GROUP BY ALL
    UNION ALL SELECT series_id, 'values', bit_xor(hash(first_time, detail)) FROM wx.all_breaks GROUP BY ALL
    UNION ALL SELECT series_id, 'values', hash(qc_run IS NULL, fill_run IS NULL, filled_from, filled_to) FROM wx.series
    UNION ALL SELECT series_id, 'homogenized', bit_xor(hash(first_time, level, cosine, sine)) FROM wx.segments GROUP BY ALL
    UNION ALL SELECT series_id, 'homogenized', bit_xor(hash(first_time, level)) FROM wx.levellings GROUP BY ALL
    UNION ALL SELECT series_id, 'homogenized', bit_xor(hash(month, difference, fitted)) FROM wx.differences GROUP BY ALL
    UNION ALL SELECT series_id, 'trials', bit_xor(hash(time, scheme, method, estimate)) FROM wx.trials GROUP BY ALL
),
parts AS (
    SELECT station_id, part, hash(variable, step_s, h) AS h FROM hashes JOIN wx.series USING (series_id)
    UNION ALL SELECT station_id, 'values', bit_xor(hash(time, value)) FROM wx.station_pet GROUP BY ALL
    UNION ALL SELECT station_id, 'values', hash(s) FROM wx.stations AS s
)
SELECT
    station_id, sum(h) FILTER (part = 'values')::VARCHAR, sum(h) FILTER (part = 'homogenized')::VARCHAR,
    sum(h) FILTER (part = 'trials')::VARCHAR
FROM parts
GROUP BY station_id;
