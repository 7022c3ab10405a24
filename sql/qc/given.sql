-- One row per finding that someone else made: a manual edit, or the agency's own checks.
WITH own AS (
    SELECT * FROM edited WHERE series_id IN $ids AND time >= make_timestamp($first::BIGINT * 1000000)
)
SELECT
    series_id, time, 'manual' AS rule, if(verdict = 'reject', 'rejected', 'corrected') AS action, note AS detail,
    CASE WHEN verdict <> 'reject' THEN value END AS value, -2 AS turn, 1 AS score, NULL::DOUBLE AS expected,
    NULL::INTEGER AS span
FROM own
WHERE verdict = 'reject' OR changed
UNION ALL
SELECT
    series_id, time, 'agency', if(flag = 5, 'rejected', 'suspect'),
    if(flag = 5, 'the source marks it as not valid', 'the source marks it as doubtful'), NULL, -1,
    if(flag = 5, 1, 0.5), NULL, NULL
FROM own
WHERE flag IN (4, 5) AND verdict = '' AND series_id NOT IN (SELECT series_id FROM skipped WHERE rule = 'agency');
