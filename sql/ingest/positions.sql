-- One row per position that a data file or an agency's list gives a station. Of the files that agree on one,
-- the last two stand for all: one of them may be the file that is being replaced.
SELECT r.station_id, r.family, r.has_data, f.path, r.lat, r.lon, r.first_date, r.last_date
FROM wx.station_records AS r
JOIN wx.files AS f USING (file_id)
WHERE r.has_data OR r.family IS NOT NULL
QUALIFY row_number() OVER (
    PARTITION BY r.station_id, r.family, r.has_data, r.lat, r.lon ORDER BY r.file_id DESC
) <= 2
ORDER BY r.last_date NULLS LAST, f.path;
