-- Note where the points of $source are. Wind that is kept from earlier days follows a change of its height.
UPDATE wx.point_values AS v
SET wind_speed = v.wind_speed * p.factor, wind_speed_se = v.wind_speed_se * p.factor
FROM (
    SELECT point_id, ln($height / $roughness) / ln(coalesce(wind_height, $unknown) / $roughness) AS factor
    FROM wx.places
    WHERE source = $source AND source = 'points' AND point_id IN (SELECT point_id FROM given_points)
) AS p
WHERE v.point_id = p.point_id AND p.factor <> 1;

DELETE FROM wx.places WHERE source = $source AND point_id IN (SELECT point_id FROM given_points);
INSERT INTO wx.places
SELECT $source, point_id, lat, lon, elevation, CASE WHEN $known THEN $height::DOUBLE END FROM given_points;
