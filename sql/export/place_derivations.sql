-- One row per point in $point_ids, and way in which its radiation or humidity was derived: whether on all days.
WITH chosen AS (
    FROM wx.point_values
    WHERE $source = 'points' AND point_id IN $point_ids
        AND date BETWEEN coalesce($first::DATE, date) AND coalesce($last::DATE, date)
),
counted AS (
    SELECT point_id, 'rs' AS kind, wx.derivation(rs_from) AS method, count(*) AS days
    FROM chosen
    WHERE rs IS NOT NULL AND 'rs' IN $variables
    GROUP BY ALL
    UNION ALL
    SELECT point_id, 'humidity', wx.derivation(rhmean_from), count(*)
    FROM chosen
    WHERE rhmean IS NOT NULL AND list_has_any($variables, ['rhmean', 'rhmax', 'rhmin'])
    GROUP BY ALL
)
SELECT point_id, kind, method, days = sum(days) OVER (PARTITION BY point_id, kind) AS always
FROM counted
QUALIFY method IS NOT NULL
ORDER BY point_id, kind DESC, method;
