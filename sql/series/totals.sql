-- One row per reading that covers several steps and has not been rejected.
SELECT o.series_id, epoch_ms(o.time) // 1000, coalesce(a.span, o.span), coalesce(a.value, o.value)
FROM wx.observations AS o
LEFT JOIN wx.adjustments AS a ON a.series_id = o.series_id AND a.time = o.time
WHERE o.series_id IN $ids AND coalesce(a.span, o.span) IS NOT NULL
    AND (a.series_id IS NULL OR a.value IS NOT NULL)
    AND o.time BETWEEN make_timestamp($first::BIGINT * 1000000) AND make_timestamp($last::BIGINT * 1000000)
ORDER BY o.series_id, o.time;
