-- One row per station whose stored values are out of date: from when on, or NULL for all, and its series.
-- A series that has come or gone, or begins at another time, counts as changed all through.
INSERT INTO wx.unstored SELECT series_id, first_time, source <> 'filled' FROM wx.changes;

CREATE OR REPLACE TEMP TABLE extents_now AS
SELECT series_id, station_id, variable, step_s, from_time, to_time, last_time IS NULL AS unread FROM wx.extents;

INSERT INTO wx.unstored
SELECT series_id, NULL, true
FROM (SELECT series_id, station_id, variable, step_s FROM wx.stored EXCEPT SELECT series_id, station_id, variable, step_s FROM extents_now);

CREATE OR REPLACE TEMP TABLE due AS
WITH starts AS (
    SELECT station_id, u.first_time FROM wx.unstored AS u JOIN wx.series USING (series_id)
    UNION ALL
    SELECT station_id, CASE WHEN n.to_time IS NOT NULL AND o.to_time IS NOT NULL THEN least(n.to_time, o.to_time) END
    FROM extents_now AS n
    FULL JOIN wx.stored AS o USING (series_id, station_id, variable, step_s, from_time, unread)
    WHERE n.to_time IS DISTINCT FROM o.to_time
)
SELECT station_id, CASE WHEN count(first_time) = count(*) THEN min(first_time) END AS since FROM starts GROUP BY station_id;

DELETE FROM wx.worked WHERE series_id IN (SELECT series_id FROM wx.stored JOIN due USING (station_id) WHERE since IS NULL);
DELETE FROM wx.month_sums WHERE series_id IN (SELECT series_id FROM wx.stored JOIN due USING (station_id) WHERE since IS NULL);
DELETE FROM wx.days WHERE station_id IN (SELECT station_id FROM due WHERE since IS NULL);
DELETE FROM wx.stored;
INSERT INTO wx.stored FROM extents_now;

-- Redoing a few months more costs less than a query for each station: they go back 1, 2, 4, 8 ... months from the end.
WITH ages AS (
    SELECT *, date_diff('month', since - INTERVAL 1 SECOND, latest) AS age
    FROM due, (SELECT max(to_time) AS latest FROM extents_now)
),
starts AS (
    SELECT station_id, date_trunc('month', latest) - to_months((pow(2, ceil(log2(wx.at_least(age, 0) + 1))) - 1)::INTEGER) AS since
    FROM ages
)
SELECT
    since, station_id, list(series_id),
    sum(greatest(date_diff('second', greatest(since, from_time), to_time), 0) // step_s + 1)::BIGINT AS steps
FROM starts
JOIN extents_now USING (station_id)
GROUP BY station_id, since
ORDER BY since NULLS FIRST, min(series_id);
