-- Store the net effect of the findings that replace.sql put in place.
DELETE FROM wx.adjustments WHERE rowid IN (SELECT row FROM difference);
INSERT INTO wx.adjustments
SELECT series_id, time, value, rule, span FROM difference WHERE rule IS NOT NULL ORDER BY ALL;

UPDATE wx.observations AS o SET adjusted = d.rule IS NOT NULL FROM difference AS d
WHERE o.series_id = d.series_id AND o.time = d.time;

DELETE FROM wx.estimates AS e USING difference AS d
WHERE e.series_id = d.series_id AND e.time = d.time AND (d.rule IS NULL OR d.value IS NOT NULL);

UPDATE wx.series SET qc_run = $run_id WHERE series_id IN $ids;
