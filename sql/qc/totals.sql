-- One row per reading that its source marks as covering several steps. Those that a check has found are left out, or
-- the next check would take their gaps as explained, and drop them.
SELECT series_id, epoch_ms(time) // 1000, span, value
FROM wx.observations
WHERE series_id IN $ids AND span IS NOT NULL
    AND time BETWEEN make_timestamp($first::BIGINT * 1000000) AND make_timestamp($last::BIGINT * 1000000)
ORDER BY series_id, time;
