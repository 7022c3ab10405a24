-- name: emptied_series
-- Series with nothing left to show: no reading, history or conflict, and no station to derive days from.
SELECT series_id
FROM wx.series
WHERE readings = 0
    AND series_id NOT IN (SELECT series_id FROM wx.duplicates UNION ALL SELECT series_id FROM wx.superseded)
    AND (derived_from IS NULL OR station_id NOT IN (SELECT station_id FROM wx.series WHERE readings > 0));

-- name: files
SELECT path, file_id, format, sha256, options, stamp FROM wx.files;

-- name: forget_history
DELETE FROM wx.superseded WHERE file_id IN $file_ids;

-- name: reaches
-- One row per file and sub-daily series of a station: the times that it covers.
SELECT f.path, s.variable, s.step_s, epoch(p.first_time)::BIGINT, epoch(p.last_time)::BIGINT
FROM wx.file_spans AS p
JOIN wx.series AS s USING (series_id)
JOIN wx.files AS f USING (file_id)
WHERE s.step_s < 86400 AND s.station_id = $station_id;

-- name: restamp
UPDATE wx.files AS f SET stamp = s.stamp FROM stamps AS s WHERE f.path = s.path;

-- name: set_extents
UPDATE wx.series AS s SET first_time = e.first_time, last_time = e.last_time, readings = e.readings
FROM new_extents AS e
WHERE s.series_id = e.series_id;

-- name: welcome_back
DELETE FROM wx.removed WHERE kind = 'file' AND name IN $paths;
