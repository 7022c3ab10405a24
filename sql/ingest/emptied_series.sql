-- Series with nothing left to show: no reading, history or conflict, and no station to derive days from.
SELECT series_id
FROM wx.series
WHERE readings = 0
    AND series_id NOT IN (SELECT series_id FROM wx.duplicates UNION ALL SELECT series_id FROM wx.superseded)
    AND (derived_from IS NULL OR station_id NOT IN (SELECT station_id FROM wx.series WHERE readings > 0));
