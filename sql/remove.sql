-- name: counts
SELECT
    (SELECT count(*) FROM wx.observations) + (SELECT count(*) FROM wx.shadowed),
    (SELECT count(value) FROM wx.estimates);

-- name: removed
SELECT kind, name, sha256 FROM wx.removed ORDER BY ALL;

-- name: restore
DELETE FROM wx.removed WHERE (kind = 'station' AND name IN $station_ids) OR (kind = 'file' AND name IN $paths);

-- The files that hold these stations count as changed.
UPDATE wx.files SET options = ''
WHERE file_id IN (SELECT file_id FROM wx.station_records WHERE has_data AND station_id IN $station_ids);

-- name: series
SELECT series_id FROM wx.series WHERE station_id IN $station_ids;
