-- One row per station and month, over the series that have readings.
SELECT
    s.station_id, date_trunc('month', v.time - to_seconds((s.step_s < 86400)::INTEGER))::DATE AS month,
    count(*) FILTER (v.origin NOT IN ('estimated', 'missing')) AS observed,
    count(*) FILTER (v.origin = 'estimated' AND v.method <> 'night') AS filled,
    count(*) FILTER (v.origin = 'missing') AS missing
FROM wx.all_values AS v
JOIN wx.series AS s USING (series_id)
WHERE s.readings > 0 AND s.station_id IN $station_ids
GROUP BY ALL;
