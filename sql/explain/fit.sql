SELECT f.kind, f.intercept, f.rmse, f.samples, e.inputs, e.run_id
FROM wx.estimates AS e
LEFT JOIN wx.fits AS f USING (series_id, run_id, fit)
WHERE e.series_id = $series_id AND e.time = make_timestamp($second::BIGINT * 1000000);
