-- One row per reading that any file gave for one series and time.
WITH readings AS (
    SELECT 1 AS rank, 'counts' AS status, series_id, time, value, span, file_id, line FROM wx.observations
    UNION ALL SELECT 2, 'outranked', series_id, time, value, span, file_id, line FROM wx.shadowed
    UNION ALL SELECT 3, 'duplicate', series_id, time, value, NULL, file_id, line FROM wx.duplicates
    UNION ALL SELECT 3, 'duplicate', series_id, time, other_value, NULL, file_id, other_line FROM wx.duplicates
    UNION ALL SELECT 4, 'superseded', series_id, time, value, NULL, file_id, line FROM wx.superseded
)
SELECT r.status, r.value, r.span, f.path AS file, r.line
FROM readings AS r
JOIN wx.files AS f USING (file_id)
WHERE r.series_id = $series_id AND r.time = make_timestamp($second::BIGINT * 1000000)
ORDER BY r.rank, f.path, r.line;
