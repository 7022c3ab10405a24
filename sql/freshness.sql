-- name: forget
DELETE FROM wx.made
WHERE layer = $layer
    AND (subject IN (SELECT unnest($subjects::VARCHAR[])) OR series_id IN (SELECT unnest($ids::INTEGER[])));

DELETE FROM wx.marks
WHERE layer = $layer
    AND (subject IN (SELECT unnest($subjects::VARCHAR[])) OR series_id IN (SELECT unnest($ids::INTEGER[])));

-- name: has_revisions
SELECT EXISTS (FROM wx.revisions) AND ($always OR EXISTS (FROM changed WHERE source IN ('readings', 'checked')));

-- name: made
SELECT subject, series_id, epoch(last_time)::BIGINT, options, coalesce(own_span, false), coalesce(modelled, false), version
FROM wx.made
WHERE layer = $layer;

-- name: marks
SELECT subject, series_id, epoch(first_time)::BIGINT, epoch(last_time)::BIGINT, cause FROM wx.marks WHERE layer = $layer;

-- name: patched
DELETE FROM wx.marks WHERE layer = $layer AND series_id IN (SELECT unnest($ids::INTEGER[]));

-- name: place_values
-- A hash of the interpolated or of the projected weather, and of its places.
SELECT
    (SELECT sum(hash(v)) FROM wx.place_values AS v WHERE source = $source)::VARCHAR,
    (SELECT sum(hash(p)) FROM wx.places AS p WHERE source = $source)::VARCHAR,
    (SELECT sum(hash(p)) FROM wx.point_values AS p WHERE $source = 'points')::VARCHAR;

-- name: places
-- The places of the changed stations; and, with a reach, those of the stations that rest on neighbours.
SELECT DISTINCT station_id, lat, lon, NULL::DOUBLE AS reach_km FROM changed WHERE source IN ('readings', 'checked')
UNION ALL
SELECT subject, lat, lon, max(reach_km) FROM open WHERE reach_km > 0 GROUP BY ALL;

-- name: record_whole
DELETE FROM wx.marks WHERE layer = $layer;
DELETE FROM wx.made WHERE layer = $layer;
INSERT INTO wx.made (layer, subject, options) VALUES ($layer, '', $fingerprint);

-- name: release
-- Drop the options given by hand that $patch sets to null.
UPDATE wx.made SET options = json_merge_patch(options, $patch)::VARCHAR WHERE layer = $layer AND options <> '{}';

-- name: stale
SELECT DISTINCT layer, coalesce(station_id, point_id, ''), cause, command FROM wx.stale ORDER BY ALL;

-- name: start_over
UPDATE wx.made SET options = '{}' WHERE layer IN ('checked', 'filled', 'derived');

INSERT INTO wx.marks
SELECT layer, subject, series_id, NULL, NULL, 'settings' FROM wx.made WHERE layer IN ('checked', 'filled', 'days', 'derived');

DELETE FROM wx.revisions;

-- name: unreviewed
-- Whether something has happened that the marks do not show yet.
SELECT EXISTS (FROM wx.edited_limits) OR (EXISTS (FROM wx.made WHERE layer NOT IN ('final', 'pairs')) AND NOT EXISTS (FROM wx.basis));
