-- One row per variable and method: the longest gap up to which, at every length tried, 9 in 10 hidden
-- blocks stayed wholly within the tolerance in Table 1 of Guzmán, Reyes and de Assis (2018).
WITH tolerances (variable, tolerance) AS (
    VALUES ('precip', 0.01), ('tmean', 0.5), ('tmax', 0.5), ('tmin', 0.5), ('wind_dir', 1.0), ('wind_speed', 0.2),
        ('pressure', 2.0), ('rhmean', 2.0), ('rhmax', 2.0), ('rhmin', 2.0)
),
numbered AS (
    SELECT *, epoch(time) - step_s * row_number() OVER (PARTITION BY station_id, variable, step_s, method ORDER BY time) AS block
    FROM validation_values
    JOIN tolerances USING (variable)
    WHERE run_id = $run_id AND error IS NOT NULL
),
blocks AS (
    SELECT variable, step_s, method, tolerance, gap_steps, max(abs(error)) <= tolerance + 1e-9 AS held
    FROM numbered
    GROUP BY station_id, variable, step_s, method, tolerance, gap_steps, block
),
lengths AS (
    SELECT
        variable, step_s, method, tolerance, gap_steps,
        bool_and(avg(held::INTEGER) >= 0.9) OVER (PARTITION BY variable, step_s, method ORDER BY gap_steps) AS held
    FROM blocks
    GROUP BY variable, step_s, method, tolerance, gap_steps
)
SELECT
    variable, step_s, method, tolerance::DOUBLE AS tolerance, v.unit,
    coalesce(max(gap_steps) FILTER (held), 0) AS longest_gap_steps
FROM lengths
JOIN wx.variables AS v USING (variable)
GROUP BY variable, step_s, method, tolerance, v.unit, v.position
ORDER BY v.position, step_s, method;
