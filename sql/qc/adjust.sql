-- Store the net effect of the findings that replace.sql put in place.
DELETE FROM wx.adjustments WHERE rowid IN (SELECT row FROM difference);
INSERT INTO wx.adjustments
SELECT series_id, time, value, rule, span, quality FROM difference WHERE quality IS NOT NULL ORDER BY ALL;

UPDATE wx.observations AS o SET adjusted = d.quality IS NOT NULL FROM difference AS d
WHERE o.series_id = d.series_id AND o.time = d.time;

DELETE FROM wx.estimates AS e USING difference AS d
WHERE e.series_id = d.series_id AND e.time = d.time AND coalesce(d.rule, d.earlier_rule) IS NOT NULL
    AND (d.rule IS NULL OR d.value IS NOT NULL);

-- A doubt passes to the day that is made from the reading. That is far quicker than making the day again.
CREATE OR REPLACE TEMP TABLE days_doubted AS
SELECT x.rowid AS row, x.series_id, x.time, x.suspect AS before, EXISTS (
    FROM wx.adjustments AS a
    WHERE a.series_id = x.source_id AND a.time > x.begin_time AND a.time <= x.end_time AND a.quality = 'suspect'
        AND a.value IS NOT NULL AND a.span IS NULL
) AS suspect
FROM wx.derived AS x
SEMI JOIN difference AS d ON d.series_id = x.source_id AND d.time > x.begin_time AND d.time <= x.end_time;

UPDATE wx.derived AS x SET suspect = d.suspect FROM days_doubted AS d WHERE x.rowid = d.row AND d.suspect <> d.before;
INSERT INTO wx.changes SELECT 'shown', series_id, min(time), max(time) FROM days_doubted WHERE suspect <> before GROUP BY series_id;

UPDATE wx.series SET qc_run = $run_id WHERE series_id IN $ids;
