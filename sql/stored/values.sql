-- Work out the values of the series in $ids from $since to $until, and give those that are more than a plain reading.
CREATE OR REPLACE TEMP TABLE worked_now AS FROM wx.worked_of($ids, $since::TIMESTAMP, $until::TIMESTAMP);
CREATE OR REPLACE TEMP TABLE plain_now AS
FROM wx.plain WHERE wx.among($ids, series_id) AND time BETWEEN $since AND $until;

SELECT * EXCLUDE (sd, sd_day, sd_month, sd_year, slack) FROM worked_now ORDER BY series_id, time;
