-- The monthly sums of what values.sql has worked out.
FROM wx.sums_of('plain_now', 'worked_now') WHERE month >= $since::DATE AND month < $until::DATE ORDER BY series_id, month;
