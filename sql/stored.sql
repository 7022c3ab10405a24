-- name: begun
SELECT count(fill_run) > 0 OR EXISTS (FROM wx.segments) OR EXISTS (FROM wx.made WHERE layer = 'pairs') FROM wx.series;

-- name: checkpoint
-- Until then, DuckDB holds 256 KB for each row group that has lost a row.
CHECKPOINT;

-- name: clear
-- Make room for the values of these stations, from the first moment of one month to that of another.
CREATE OR REPLACE TEMP TABLE cleared AS SELECT series_id FROM wx.stored WHERE station_id IN (SELECT unnest($station_ids));

DELETE FROM wx.worked WHERE series_id IN (FROM cleared) AND time BETWEEN $since AND $until;
DELETE FROM wx.month_sums WHERE series_id IN (FROM cleared) AND month >= $since::DATE AND month < $until::DATE;
DELETE FROM wx.days WHERE station_id IN (SELECT unnest($station_ids)) AND date BETWEEN $since::DATE AND $until::DATE;

-- name: daily_series
SELECT series_id, station_id, variable FROM wx.series WHERE wx.among($ids, series_id) AND step_s = 86400 ORDER BY series_id;

-- name: days
-- The daily values among those that values.sql has worked out.
SELECT series_id, time::DATE AS date, value
FROM (FROM plain_now UNION ALL SELECT series_id, time, value FROM worked_now)
SEMI JOIN (FROM wx.series WHERE step_s = 86400) USING (series_id);

-- name: done
DELETE FROM wx.stored;
INSERT INTO wx.stored FROM extents_now;

-- name: months
-- The monthly sums of what values.sql has worked out.
FROM wx.sums_of('plain_now', 'worked_now') WHERE month >= $since::DATE AND month < $until::DATE ORDER BY series_id, month;

-- name: values
-- Work out the values of the series in $ids from $since to $until, and give those that are more than a plain reading.
CREATE OR REPLACE TEMP TABLE worked_now AS FROM wx.worked_of($ids, $since::TIMESTAMP, $until::TIMESTAMP);
CREATE OR REPLACE TEMP TABLE plain_now AS
FROM wx.plain WHERE wx.among($ids, series_id) AND time BETWEEN $since AND $until;

SELECT * EXCLUDE (sd, sd_day, sd_month, sd_year, slack) FROM worked_now ORDER BY series_id, time;
