-- One row per finding that someone else made: a manual edit, or the agency's own checks.
-- An accepted reading is among them, though it is no finding.
WITH own AS (
    SELECT * FROM edited WHERE series_id IN $ids
        AND time BETWEEN make_timestamp($first::BIGINT * 1000000) AND make_timestamp($last::BIGINT * 1000000)
)
SELECT
    series_id, time, 'manual' AS rule,
    CASE WHEN verdict = 'reject' THEN 'rejected' WHEN changed THEN 'corrected' ELSE 'accepted' END AS action, note AS detail,
    CASE WHEN verdict <> 'reject' THEN value END AS value, -2 AS turn, 1 AS score, NULL::DOUBLE AS expected,
    NULL::INTEGER AS span, NULL AS explanation, NULL::FLOAT AS extreme
FROM own
WHERE verdict <> '' OR changed
UNION ALL
SELECT
    series_id, time, 'agency', if(flag = 5, 'rejected', 'suspect'),
    if(flag = 5, 'the source marks it as not valid', 'the source marks it as doubtful'), NULL, -1,
    if(flag = 5, 1, 0.5), NULL, NULL, 'the source''s own flag', NULL
FROM own
WHERE flag IN (4, 5) AND verdict = '' AND series_id NOT IN (SELECT series_id FROM skipped WHERE rule = 'agency');
