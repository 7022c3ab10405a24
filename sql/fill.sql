-- name: clear
-- Take these series back to where a new warehouse would have them.
INSERT INTO wx.changes
SELECT 'filled', series_id, filled_from, filled_to FROM wx.series WHERE series_id IN $ids AND filled_to IS NOT NULL;

DELETE FROM wx.estimates WHERE series_id IN $ids;
UPDATE wx.series SET filled_from = NULL, filled_to = NULL, fill_run = NULL WHERE series_id IN $ids;

-- name: drop_unused_fits
DELETE FROM wx.fits AS f
WHERE NOT EXISTS (
    SELECT 1 FROM (SELECT DISTINCT series_id, run_id, fit FROM wx.estimates) AS e
    WHERE e.series_id = f.series_id AND e.run_id = f.run_id AND e.fit = f.fit
);

-- name: extend
UPDATE wx.series AS s SET filled_to = greatest(s.filled_to, r.last_time) FROM reached AS r WHERE s.series_id = r.series_id;

-- name: models
SELECT station_id, piece, model FROM wx.models WHERE station_id IN $station_ids AND step_s = $step AND model IS NOT NULL;

-- name: replace_models
DELETE FROM wx.models AS m USING (SELECT DISTINCT station_id, step_s FROM fitted) AS n
WHERE m.station_id = n.station_id AND m.step_s = n.step_s;
INSERT INTO wx.models BY NAME FROM fitted;
