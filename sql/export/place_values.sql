-- One row per point in $point_ids, date and variable, with the columns of export/values.
WITH chosen AS (
    SELECT * EXCLUDE (source, pet)
    FROM wx.place_values
    WHERE source = $source AND point_id IN $point_ids
        AND date BETWEEN coalesce($first::DATE, date) AND coalesce($last::DATE, date)
),
stacked AS (
    FROM chosen UNPIVOT INCLUDE NULLS (
        value FOR variable IN (COLUMNS(* EXCLUDE (point_id, date, method, basis, rhmean_from, rs_from, wind_speed_from)))
    )
),
traced AS (
    SELECT
        s.point_id, s.date, s.variable, s.value,
        coalesce(
            wx.derivation(CASE
                WHEN s.variable = 'rs' THEN s.rs_from WHEN s.variable LIKE 'rh%' THEN s.rhmean_from
                WHEN s.variable = 'wind_speed' THEN s.wind_speed_from
            END),
            s.method
        ) AS method,
        coalesce(
            wx.bases()[CASE s.variable
                WHEN 'tmax' THEN p.tmax_basis WHEN 'tmin' THEN p.tmin_basis
                WHEN 'tmean' THEN greatest(p.tmax_basis, p.tmin_basis) WHEN 'precip' THEN p.precip_basis
                WHEN 'wind_speed' THEN p.wind_speed_basis WHEN 'wind_dir' THEN p.wind_dir_basis
                WHEN 'rs' THEN p.rs_basis ELSE p.rhmean_basis
            END],
            s.basis
        ) AS basis
    FROM stacked AS s
    LEFT JOIN (FROM wx.point_values WHERE $source = 'points' AND point_id IN $point_ids) AS p USING (point_id, date)
)
SELECT
    s.point_id AS station_id, s.date, s.variable, s.value, NULL::DOUBLE AS raw,
    CASE WHEN s.value IS NULL THEN 'missing' ELSE 'estimated' END AS origin,
    CASE WHEN s.value IS NOT NULL THEN s.method END AS method,
    NULL::DOUBLE AS lower, NULL::DOUBLE AS upper, NULL::VARCHAR AS flag, NULL::VARCHAR AS reason,
    CASE WHEN s.value IS NOT NULL THEN s.basis END AS basis,
    CASE WHEN s.value IS NOT NULL THEN 1::DOUBLE END AS share_estimated,
    -- A projection is meant to stand for the climate, so it has nothing to leave out.
    (s.value IS NOT NULL AND s.basis = 'climate' AND $source = 'points')::DOUBLE AS share_climate
FROM traced AS s
JOIN wx.variables AS r USING (variable)
WHERE s.variable IN $variables
ORDER BY s.point_id, s.date, r.position;
