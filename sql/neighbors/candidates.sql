-- One row per series in $ids and neighbour within $max_km, nearest first; at most $most for each.
SELECT series_id, neighbor_series_id, variable, distance_km, elevation_diff_m
FROM wx.candidates($max_km::DOUBLE)
WHERE series_id IN $ids AND station_id IN $station_ids
QUALIFY row_number() OVER (PARTITION BY series_id ORDER BY distance_km, neighbor_id) <= $most
ORDER BY series_id, distance_km, neighbor_id;
