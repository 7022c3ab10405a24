-- `basis` is what an estimate rests on. `sd` is its error's standard deviation, and the three after it are those of
-- the parts that last through its day, its month and its year.
ALTER TABLE wx.estimates ADD COLUMN basis VARCHAR;
ALTER TABLE wx.estimates ADD COLUMN sd FLOAT;
ALTER TABLE wx.estimates ADD COLUMN sd_day FLOAT;
ALTER TABLE wx.estimates ADD COLUMN sd_month FLOAT;
ALTER TABLE wx.estimates ADD COLUMN sd_year FLOAT;

-- `slack` is how far a true extreme may lie beyond the one of a few readings: above it, or if negative below.
ALTER TABLE wx.derived ADD COLUMN basis VARCHAR;
ALTER TABLE wx.derived ADD COLUMN share_climate DOUBLE;
ALTER TABLE wx.derived ADD COLUMN lower DOUBLE;
ALTER TABLE wx.derived ADD COLUMN upper DOUBLE;
ALTER TABLE wx.derived ADD COLUMN sd FLOAT;
ALTER TABLE wx.derived ADD COLUMN sd_month FLOAT;
ALTER TABLE wx.derived ADD COLUMN sd_year FLOAT;
ALTER TABLE wx.derived ADD COLUMN slack FLOAT;

-- The zone in which a file's stamps were read. It stands for the local day only where nothing else does.
ALTER TABLE wx.station_records ADD COLUMN stamp_zone VARCHAR;
ALTER TABLE wx.stations ADD COLUMN stamp_zone VARCHAR;

UPDATE wx.station_records SET stamp_zone = timezone, timezone = NULL
WHERE authority = 3 AND file_id IN (SELECT file_id FROM wx.station_records WHERE has_data);

UPDATE wx.stations AS s
SET stamp_zone = s.timezone, timezone = (
    SELECT arg_max(timezone, authority) FROM wx.station_records AS r WHERE r.station_id = s.station_id
)
WHERE station_id IN (SELECT station_id FROM wx.station_records WHERE stamp_zone IS NOT NULL);

-- Until the next fill, a lone estimate counts as the station's own within three days of a reading.
UPDATE wx.estimates AS e
SET basis = CASE
    WHEN method IN ('climatology_draw', 'night') THEN 'climate'
    WHEN method = 'shared_total' THEN 'own'
    WHEN method NOT IN ('persistence', 'ar') THEN 'neighbors'
    ELSE 'climate'
END
WHERE value IS NOT NULL;

UPDATE wx.estimates AS e SET basis = 'own'
FROM (
    SELECT l.series_id, l.time
    FROM (SELECT series_id, time FROM wx.estimates WHERE method IN ('persistence', 'ar')) AS l
    ASOF JOIN wx.observations AS o ON o.series_id = l.series_id AND o.time <= l.time + INTERVAL 3 DAY
    WHERE o.time >= l.time - INTERVAL 3 DAY
) AS near
WHERE e.series_id = near.series_id AND e.time = near.time;
