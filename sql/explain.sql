-- name: findings
SELECT rule, action, detail, round(score::DOUBLE, 3) AS score, expected FROM wx.findings
WHERE series_id = $series_id AND time = make_timestamp($second::BIGINT * 1000000)
ORDER BY turn;

-- name: fit
SELECT f.kind, f.intercept, f.rmse, f.samples, e.inputs, e.run_id
FROM wx.estimates AS e
LEFT JOIN wx.fits AS f USING (series_id, run_id, fit)
WHERE e.series_id = $series_id AND e.time = make_timestamp($second::BIGINT * 1000000);

-- name: value
SELECT value, raw, origin, method, lower, upper, flag, reason, basis, quality
FROM wx.all_values
WHERE series_id = $series_id AND time = make_timestamp($second::BIGINT * 1000000);
