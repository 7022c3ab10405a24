-- One row per point in $point_ids, and way in which its radiation, humidity or wind was derived: whether on all days.
WITH chosen AS (
    FROM wx.place_values
    WHERE source = $source AND point_id IN $point_ids
        AND date BETWEEN coalesce($first::DATE, date) AND coalesce($last::DATE, date)
),
counted AS (
    SELECT point_id, 'rs' AS variable, rs_from AS made_from, count(*) AS days
    FROM chosen
    WHERE rs IS NOT NULL AND 'rs' IN $variables
    GROUP BY ALL
    UNION ALL
    SELECT point_id, 'rhmean', rhmean_from, count(*)
    FROM chosen
    WHERE rhmean IS NOT NULL AND list_has_any($variables, ['rhmean', 'rhmax', 'rhmin'])
    GROUP BY ALL
    UNION ALL
    SELECT point_id, 'wind_speed', wind_speed_from, count(*)
    FROM chosen
    WHERE wind_speed IS NOT NULL AND 'wind_speed' IN $variables
    GROUP BY ALL
)
SELECT point_id, variable, made_from, days = sum(days) OVER (PARTITION BY point_id, variable) AS always
FROM counted
QUALIFY wx.derivation(made_from) IS NOT NULL
ORDER BY point_id, variable, made_from;
