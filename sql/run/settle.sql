-- Every series is now up to date, so the record of changes has served its purpose.
UPDATE wx.series AS s SET filled_to = greatest(s.filled_to, r.last_time) FROM reached AS r WHERE s.series_id = r.series_id;
UPDATE wx.series SET fill_run = $run_id WHERE readings > 0;
UPDATE wx.series SET qc_settings = NULL WHERE NOT $checked;
DELETE FROM wx.changes;
DELETE FROM wx.state WHERE key = 'network';
INSERT INTO wx.state VALUES ('network', $network);
