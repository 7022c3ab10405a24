-- Take these series back to where a new warehouse would have them.
DELETE FROM wx.estimates WHERE series_id IN $ids;
UPDATE wx.series SET filled_from = NULL, filled_to = NULL WHERE series_id IN $ids;

-- Their days must be derived again over all that the estimates reached.
INSERT INTO wx.changes
SELECT s.series_id, least(s.first_time, d.derived_from), greatest(s.last_time, d.derived_to + INTERVAL 1 DAY), $run_id
FROM wx.series AS s
LEFT JOIN (SELECT station_id, min(derived_from) AS derived_from, max(derived_to) AS derived_to FROM wx.series GROUP BY ALL) AS d
    USING (station_id)
WHERE s.series_id IN $ids AND s.step_s < 86400;
