-- One row per station and run of months whose stored values are out of date, with its series. NULL times mean all of
-- it, as when a series has come or gone, or begins at another time. A station that has gone has no series.
CREATE OR REPLACE TEMP TABLE extents_now AS
SELECT series_id, station_id, variable, step_s, from_time, to_time, last_time IS NULL AS unread FROM wx.extents;

WITH changes AS (
    SELECT subject AS station_id, first_time, last_time FROM wx.marks WHERE layer = 'final'
    UNION ALL
    SELECT
        station_id, CASE WHEN n.to_time IS NOT NULL AND o.to_time IS NOT NULL THEN least(n.to_time, o.to_time) END,
        greatest(n.to_time, o.to_time)
    FROM extents_now AS n
    FULL JOIN wx.stored AS o USING (series_id, station_id, variable, step_s, from_time, unread)
    WHERE n.to_time IS DISTINCT FROM o.to_time
),
months AS (
    -- A sub-daily value at a month's first midnight closes the month before.
    SELECT DISTINCT
        station_id, epoch(date_trunc('month', first_time - INTERVAL 1 SECOND))::BIGINT AS since,
        epoch(date_trunc('month', last_time) + INTERVAL 1 MONTH)::BIGINT AS until
    FROM changes
),
series AS (
    SELECT
        station_id, list(series_id ORDER BY series_id) AS ids, sum(86400 // step_s)::BIGINT AS values_a_day,
        max(date_diff('day', from_time, to_time)) + 1 AS days
    FROM extents_now
    GROUP BY station_id
)
SELECT station_id, since, until, coalesce(ids, []), coalesce(values_a_day, 0), coalesce(days, 0)
FROM months
LEFT JOIN series USING (station_id)
ORDER BY ids[1], since;
