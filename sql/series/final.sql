-- One row per value of the series in $ids. An estimate has its basis, as a place in wx.bases(), and the standard
-- deviation of its error, if that is known. Radiation that was modelled from a station's temperatures is no value.
SELECT
    series_id, epoch_ms(time) // 1000 AS second, value, list_position(wx.bases(), basis) AS basis,
    coalesce(sd, (upper - lower) / (2 * 1.645))::DOUBLE AS sd
FROM wx.values_of($ids)
WHERE value IS NOT NULL AND method IS DISTINCT FROM 'thornton_running'
    AND time BETWEEN make_timestamp($first::BIGINT * 1000000) AND make_timestamp($last::BIGINT * 1000000);
