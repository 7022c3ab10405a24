-- One row per day: the weather that was interpolated to a point, with the wind brought to 10 m as interpolation does.
SELECT
    d.* REPLACE (d.wind_speed * p.to_10_m AS wind_speed, d.wind_speed_se * p.to_10_m AS wind_speed_se),
    coalesce(wx.derivation(d.rs_from), d.method) AS rs_method
FROM wx.point_values AS d
JOIN (
    SELECT point_id, ln(10 / 0.001) / ln(coalesce(wind_height, 2) / 0.001) AS to_10_m FROM wx.places WHERE source = 'points'
) AS p USING (point_id)
WHERE d.point_id = $point_id AND date BETWEEN $first AND $last;
