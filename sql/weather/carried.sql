-- One row per day: the weather that was interpolated to a point, with the wind brought to 10 m as interpolation does.
SELECT
    d.* REPLACE (d.wind_speed * ln(10 / 0.001) / ln(coalesce(p.wind_height, 2) / 0.001) AS wind_speed),
    coalesce(wx.derivation(d.rs_from), d.method) AS rs_method
FROM wx.point_values AS d
JOIN wx.places AS p ON p.source = 'points' AND p.point_id = d.point_id
WHERE d.point_id = $point_id AND date BETWEEN $first AND $last;
