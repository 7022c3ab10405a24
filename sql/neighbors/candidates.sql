-- One row per series in $ids and neighbour within $max_km, nearest first; at most $most for each.
-- With $derived, days made from sub-daily readings alone count too.
SELECT series_id, neighbor_series_id, variable, distance_km, elevation_diff_m
FROM wx.candidates($max_km::DOUBLE, $any_step)
WHERE series_id IN $ids AND station_id IN $station_ids AND neighbor_series_id IN (
    SELECT series_id FROM wx.series WHERE readings > 0
    UNION ALL
    SELECT series_id FROM wx.derived WHERE share_estimated = 0 AND $derived
)
QUALIFY row_number() OVER (PARTITION BY series_id ORDER BY distance_km, neighbor_id) <= $most
ORDER BY series_id, distance_km, neighbor_id;
