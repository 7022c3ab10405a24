-- Store the days that derive.sql made.
INSERT INTO wx.changes SELECT 'filled', series_id, min(time), max(time) FROM difference GROUP BY series_id;

DELETE FROM wx.derived WHERE rowid IN (SELECT row FROM earlier);
DELETE FROM wx.derived AS x USING made AS m WHERE x.series_id = m.series_id AND x.time = m.time;
INSERT INTO wx.derived BY NAME SELECT * FROM made ORDER BY series_id, time;
