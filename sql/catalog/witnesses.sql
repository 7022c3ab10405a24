-- The daily series that have no readings, but days made from sub-daily readings alone.
SELECT series_id FROM wx.series WHERE readings = 0 AND series_id IN (SELECT series_id FROM wx.derived WHERE share_estimated = 0);
