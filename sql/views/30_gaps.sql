-- One row per unbroken stretch without a usable reading, whether or not it has been filled.
-- first_time: Its first step; midnight for daily data
-- last_time: Its last step
-- steps: Its length
-- filled: How many of its steps have an estimate
-- missing: How many are still empty
CREATE OR REPLACE VIEW gaps AS
WITH numbered AS (
    SELECT
        s.station_id, s.variable, s.step_s, v.time, v.origin,
        epoch(v.time) - s.step_s * row_number() OVER (
            PARTITION BY s.station_id, s.variable, s.step_s ORDER BY v.time
        ) AS stretch
    FROM wx.worked AS v
    JOIN wx.series AS s USING (series_id)
    WHERE v.origin IN ('estimated', 'missing')
)
SELECT
    station_id, variable, step_s, min(time) AS first_time, max(time) AS last_time, count(*) AS steps,
    count(*) FILTER (origin = 'estimated') AS filled, count(*) FILTER (origin = 'missing') AS missing
FROM numbered
GROUP BY station_id, variable, step_s, stretch;
