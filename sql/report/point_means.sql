SELECT
    point_id, lat, lon, elevation, min(date) AS first_date, max(date) AS last_date, avg(tmax) AS tmax,
    avg(tmin) AS tmin, avg(precip) AS precip, avg(rs) AS rs, avg(pet) AS pet
FROM point_daily
JOIN points USING (point_id)
GROUP BY point_id, lat, lon, elevation
ORDER BY point_id;
