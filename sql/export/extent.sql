-- The first and last day that the series in $ids have a row for.
SELECT min(from_time - to_seconds((step_s < 86400)::INTEGER))::DATE, max(to_time - to_seconds((step_s < 86400)::INTEGER))::DATE
FROM wx.extents
WHERE series_id IN $ids;
