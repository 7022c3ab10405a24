-- Put `fingerprints` in place of those on record. A series that came, went, moved or has other rules counts as changed
-- all through, both where it was and where it is. An edit changes its own times. Any other difference marks its layer.
CREATE OR REPLACE TEMP TABLE now AS FROM wx.basis LIMIT 0;
INSERT INTO now BY NAME FROM fingerprints;

CREATE OR REPLACE TEMP TABLE differs AS
SELECT * FROM ((FROM now EXCEPT FROM wx.basis) UNION (FROM wx.basis EXCEPT FROM now))
WHERE EXISTS (FROM wx.basis);

INSERT INTO changed
SELECT
    layer, series_id, subject, variable, step_s, lat, lon, NULL, NULL,
    CASE WHEN count(*) OVER (PARTITION BY layer, subject, variable, step_s, lat, lon) = 2 THEN 'settings' ELSE 'stations' END
FROM differs
WHERE series_id IS NOT NULL AND first_time IS NULL
UNION ALL
SELECT
    layer, series_id, subject, d.variable, d.step_s, lat, lon, greatest(d.first_time, s.first_time) AS first,
    least(d.last_time, s.last_time) AS last, 'settings'
FROM differs AS d
JOIN wx.series AS s USING (series_id)
WHERE d.first_time IS NOT NULL AND first <= last;

INSERT INTO wx.marks
SELECT DISTINCT m.layer, m.subject, m.series_id, NULL, NULL, 'settings'
FROM wx.made AS m
JOIN (SELECT DISTINCT layer, subject FROM differs WHERE series_id IS NULL) AS d
    ON d.layer = m.layer AND coalesce(d.subject = m.subject, true);

INSERT INTO wx.marks
SELECT m.layer, m.subject, m.series_id, NULL, NULL, 'limits'
FROM wx.made AS m
JOIN wx.series AS s USING (series_id)
WHERE EXISTS (
    SELECT 1 FROM wx.edited_limits AS l WHERE l.variable = s.variable AND coalesce(l.station_id = s.station_id, true)
);

DELETE FROM wx.limits_seen;
INSERT INTO wx.limits_seen FROM limits;

DELETE FROM wx.basis WHERE EXISTS (FROM differs);
INSERT INTO wx.basis FROM now WHERE NOT EXISTS (FROM wx.basis);

-- What has gone is not out of date.
DELETE FROM wx.made
WHERE (series_id IS NOT NULL AND series_id NOT IN (SELECT series_id FROM wx.series WHERE readings > 0))
    OR (layer IN ('days', 'derived', 'homogenized') AND subject NOT IN (SELECT station_id FROM wx.stations));

SELECT count(*) FROM changed;
