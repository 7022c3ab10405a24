-- One row per value that the checks compare. It depends on no earlier check, so a second run finds the same.
SELECT series_id, epoch_ms(time) // 1000 AS second, value
FROM edited
WHERE series_id IN $ids
    AND time BETWEEN make_timestamp($first::BIGINT * 1000000) AND make_timestamp($last::BIGINT * 1000000)
    AND span IS NULL AND verdict <> 'reject'
    AND (flag <> 5 OR verdict = 'accept' OR series_id IN (SELECT series_id FROM skipped WHERE rule = 'agency'));
