-- Take note of the steps in the temporary table `revised`, whose values in the layer $source are about to change.
INSERT INTO wx.changes
WITH numbered AS (
    SELECT series_id, time, time::DATE - dense_rank() OVER (PARTITION BY series_id ORDER BY time::DATE)::INTEGER AS stretch
    FROM revised
)
SELECT $source, series_id, min(time), max(time) FROM numbered GROUP BY series_id, stretch;

CREATE OR REPLACE TEMP TABLE fitted_on AS
SELECT r.series_id, r.time
FROM revised AS r
LEFT JOIN (FROM wx.made WHERE layer = 'filled') AS m USING (series_id)
ANTI JOIN wx.revisions USING (series_id, time)
-- A series that is not filled itself can still be in its neighbours' models.
WHERE r.time <= coalesce(m.last_time, (SELECT max(last_time) FROM wx.made WHERE layer = 'filled'));

INSERT INTO wx.revisions
SELECT series_id, time, c.value FROM fitted_on LEFT JOIN (FROM wx.checked SEMI JOIN fitted_on USING (series_id, time)) AS c
    USING (series_id, time);

DROP TABLE fitted_on;
DROP TABLE revised;
