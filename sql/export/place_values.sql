-- One row per point in $point_ids, date and variable, with the columns of daily_values.
WITH chosen AS (
    SELECT * EXCLUDE (source, pet)
    FROM wx.place_values
    WHERE source = $source AND point_id IN $point_ids
        AND date BETWEEN coalesce($first::DATE, date) AND coalesce($last::DATE, date)
),
stacked AS (
    FROM chosen UNPIVOT INCLUDE NULLS (value FOR variable IN (COLUMNS(* EXCLUDE (point_id, date, method, basis))))
)
SELECT
    s.point_id AS station_id, s.date, s.variable, s.value, NULL::DOUBLE AS raw,
    CASE WHEN s.value IS NULL THEN 'missing' ELSE 'estimated' END AS origin,
    CASE WHEN s.value IS NOT NULL THEN s.method END AS method,
    NULL::DOUBLE AS lower, NULL::DOUBLE AS upper, NULL::VARCHAR AS flag, NULL::VARCHAR AS reason,
    CASE WHEN s.value IS NOT NULL THEN s.basis END AS basis,
    CASE WHEN s.value IS NOT NULL THEN 1::DOUBLE END AS share_estimated
FROM stacked AS s
JOIN wx.variables AS r USING (variable)
WHERE s.variable IN $variables
ORDER BY s.point_id, s.date, r.position;
