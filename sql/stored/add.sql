-- Store the values of the series in $ids from $since on, and give their daily ones.
CREATE OR REPLACE TEMP TABLE worked_now AS FROM wx.worked_of($ids, $since::TIMESTAMP);
CREATE OR REPLACE TEMP TABLE plain_now AS FROM wx.plain WHERE wx.among($ids, series_id) AND time >= $since;

INSERT INTO wx.worked SELECT * EXCLUDE (sd, sd_day, sd_month, sd_year, slack) FROM worked_now ORDER BY series_id, time;
INSERT INTO wx.month_sums FROM wx.sums_of('plain_now', 'worked_now') WHERE month >= $since::DATE ORDER BY series_id, month;

SELECT series_id, time::DATE AS date, value
FROM (FROM plain_now UNION ALL SELECT series_id, time, value FROM worked_now)
SEMI JOIN (FROM wx.series WHERE step_s = 86400) USING (series_id);
