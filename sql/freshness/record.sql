-- The rows of `work` have been made anew in $layer. Where that was `complete` no mark is left; else those that
-- reach beyond it stay.
CREATE OR REPLACE TEMP TABLE done AS
SELECT w.*, m.first_time AS earlier_first, m.last_time AS earlier_last, m.reach_km AS earlier_reach
FROM work AS w
LEFT JOIN wx.made AS m ON m.layer = $layer AND m.subject = w.subject AND m.series_id IS NOT DISTINCT FROM w.series_id;

DELETE FROM wx.marks AS k USING done AS d
WHERE k.layer = $layer AND k.subject = d.subject AND k.series_id IS NOT DISTINCT FROM d.series_id
    AND (d.complete OR (k.first_time >= d.first_time AND k.last_time <= d.last_time));

DELETE FROM wx.made AS m USING done AS d
WHERE m.layer = $layer AND m.subject = d.subject AND m.series_id IS NOT DISTINCT FROM d.series_id;

INSERT INTO wx.made
SELECT
    $layer, subject, series_id,
    CASE WHEN complete THEN first_time ELSE least(first_time, earlier_first) END,
    CASE WHEN complete THEN last_time ELSE greatest(last_time, earlier_last) END,
    CASE WHEN complete THEN reach_km ELSE greatest(reach_km, earlier_reach) END,
    options, own_span, modelled, $version
FROM done;

DELETE FROM wx.revisions WHERE $layer = 'filled' AND series_id IN (SELECT series_id FROM done WHERE complete);
