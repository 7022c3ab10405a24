-- One row per flagged reading, with its first flag; one that did something to it comes before a mere doubt.
SELECT
    series_id, epoch_ms(time) // 1000 AS second, f.action, CASE WHEN o.flag < 6 OR o.flag = 9 THEN o.value END AS raw,
    f.expected, coalesce(f.rule || ': ' || f.detail, '') AS text
FROM (FROM wx.findings WHERE wx.among($ids, series_id)) AS f
JOIN wx.observations AS o USING (series_id, time)
QUALIFY row_number() OVER (PARTITION BY series_id, time ORDER BY f.action = 'suspect', f.turn) = 1;
