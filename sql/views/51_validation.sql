-- One row per scheme, method, variable, station and gap length, and pooled rows where those two are NULL.
-- station_id: The station; NULL for all of them together
-- scheme: blocks, loo (one reading left out) or stations (the whole station left out)
-- method: The method that was tried
-- gap_steps: The length of the hidden blocks; NULL for all lengths together
-- n: Readings hidden
-- share_filled: The share of them that got an estimate; the other figures are of those
-- rmse: Root mean square error, in the variable's unit
-- mae: Mean absolute error
-- me: Mean error, estimate minus reading
-- r: Correlation of estimates and readings
-- mean_observed: The mean reading, for errors in percent
-- share_in_interval: The share of readings inside their 90 % interval
-- wet_ratio: Rain: estimated over observed count of steps with 0.2 mm or more
-- total_ratio: Rain: estimated over observed total
-- p99_ratio: Rain: estimated over observed 99th percentile
CREATE OR REPLACE MACRO wx.scores(run) AS TABLE
WITH tried AS (
    SELECT
        station_id, variable, step_s, scheme, method, gap_steps, error, estimate, run_id, kind, wet,
        CASE WHEN estimate IS NOT NULL THEN observed END AS observed,
        CASE WHEN kind = 'rain' THEN estimate END AS rain,
        CASE WHEN kind = 'rain' AND estimate IS NOT NULL THEN observed END AS true_rain,
        -- An interval of directions may pass through north.
        CASE
            WHEN lower > upper THEN observed >= lower OR observed <= upper
            ELSE observed BETWEEN lower AND upper
        END AS inside
    FROM validation_values
    JOIN wx.variables USING (variable)
    WHERE run IS NULL OR run_id = run
)
SELECT
    station_id, variable, step_s, scheme, method, gap_steps, count(*) AS n, count(estimate) / count(*) AS share_filled,
    sqrt(avg(error * error)) AS rmse, avg(abs(error)) AS mae, avg(error) AS me,
    CASE WHEN kind <> 'direction' THEN nullif(corr(estimate, observed), 'NaN'::DOUBLE) END AS r,
    avg(observed) AS mean_observed, avg(inside::INTEGER) AS share_in_interval,
    count(*) FILTER (rain >= wet) / nullif(count(*) FILTER (true_rain >= wet), 0) AS wet_ratio,
    sum(rain) / nullif(sum(true_rain), 0) AS total_ratio,
    quantile_cont(rain, 0.99) / nullif(quantile_cont(true_rain, 0.99), 0) AS p99_ratio,
    max(run_id) AS run_id
FROM tried
GROUP BY variable, kind, step_s, scheme, method, CUBE (station_id, gap_steps)
HAVING scheme = 'blocks' OR grouping(gap_steps) = 1;

CREATE OR REPLACE VIEW validation AS
SELECT
    station_id, variable, step_s, scheme, method, gap_steps, n, share_filled, rmse, mae, me, r, mean_observed,
    share_in_interval, wet_ratio, total_ratio, p99_ratio, run_id
FROM wx.scores(NULL::INTEGER);
