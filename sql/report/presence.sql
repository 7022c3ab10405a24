-- One row per station and month, over the series that have readings.
SELECT
    s.station_id, m.month, sum(m.used - m.estimated)::BIGINT AS observed, sum(m.estimated - m.night)::BIGINT AS filled,
    sum(m.missing)::BIGINT AS missing
FROM wx.month_sums AS m
JOIN wx.series AS s USING (series_id)
WHERE s.readings > 0 AND s.station_id IN $station_ids
GROUP BY ALL;
