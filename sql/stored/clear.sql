-- Make room for the values of these stations and their series, from the month that begins at $since.
DELETE FROM wx.worked WHERE wx.among($ids, series_id) AND time >= $since;
DELETE FROM wx.month_sums WHERE wx.among($ids, series_id) AND month >= $since::DATE;
DELETE FROM wx.days WHERE station_id IN $station_ids AND date >= $since::DATE;

-- Until then, DuckDB holds 256 KB for each row group that has lost a row.
CHECKPOINT;
