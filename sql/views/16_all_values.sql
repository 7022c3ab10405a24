-- One row per series and time, from the station's first reading to its last, or as far as it was filled.
CREATE OR REPLACE VIEW wx.extents AS
SELECT
    series_id, station_id, variable, step_s, first_time, last_time,
    least(min(least(first_time, derived_from)) OVER station, filled_from) AS from_time,
    greatest(max(greatest(last_time, derived_to)) OVER station, filled_to) AS to_time
FROM wx.series
WHERE readings > 0 OR derived_from IS NOT NULL
WINDOW station AS (PARTITION BY station_id, step_s);

-- Most final values are readings about which there is nothing to say.
CREATE OR REPLACE VIEW wx.plain AS
SELECT series_id, time, value FROM wx.observations WHERE NOT adjusted AND flag = 0 AND span IS NULL;

-- All the others, from `since` to `until`. `ids` are the series, or NULL for all: a filter from outside would not reach
-- the right side of the joins.
CREATE OR REPLACE MACRO wx.worked_of(ids, since, until) AS TABLE
WITH empty_stretches AS (
    SELECT h.series_id, h.first_time, h.last_time, s.step_s FROM wx.holes AS h JOIN wx.series AS s USING (series_id)
    UNION ALL
    SELECT series_id, from_time, coalesce(first_time - to_seconds(step_s), to_time), step_s FROM wx.extents
    UNION ALL
    SELECT series_id, last_time + to_seconds(step_s), to_time, step_s FROM wx.extents
),
cells AS (
    SELECT
        o.series_id, o.time, o.value AS raw, o.flag, coalesce(a.span, o.span) AS span, a.rule, a.quality,
        CASE WHEN a.series_id IS NULL THEN o.value ELSE a.value END AS checked
    FROM (
        FROM wx.observations WHERE adjusted
        UNION ALL
        FROM wx.observations WHERE NOT adjusted AND flag <> 0
        UNION ALL
        FROM wx.observations WHERE NOT adjusted AND flag = 0 AND span IS NOT NULL
    ) AS o
    LEFT JOIN wx.adjustments AS a ON a.series_id = o.series_id AND a.time = o.time
    UNION ALL
    SELECT
        series_id, unnest(generate_series(first_time, last_time, to_seconds(step_s))),
        NULL, NULL, NULL, NULL, NULL, NULL
    FROM empty_stretches
    WHERE first_time <= last_time AND last_time >= since AND first_time <= until
),
layered AS (
    SELECT
        c.*, e.value AS estimate, e.lower, e.upper, e.method, e.reason, e.basis, e.sd, e.sd_day, e.sd_month, e.sd_year,
        d.value AS derived, d.method AS derivation, d.share_estimated, d.share_climate, d.basis AS derived_basis,
        d.lower AS derived_lower, d.upper AS derived_upper, d.sd AS derived_sd, d.sd_month AS derived_sd_month,
        d.sd_year AS derived_sd_year, d.slack, d.suspect AS derived_suspect,
        CASE
            WHEN (c.span IS NOT NULL OR c.flag = 8) AND e.value IS NOT NULL THEN 'estimated'
            WHEN c.flag >= 6 AND c.checked IS NOT NULL THEN 'imported'
            WHEN c.checked IS NOT NULL THEN CASE WHEN c.rule IS NULL THEN 'observed' ELSE 'corrected' END
            WHEN d.share_climate >= 0.5 AND e.basis <> 'climate' THEN 'estimated'
            WHEN d.value IS NOT NULL THEN 'derived'
            WHEN e.value IS NOT NULL THEN 'estimated'
            ELSE 'missing'
        END AS origin
    FROM cells AS c
    LEFT JOIN (FROM wx.estimates WHERE wx.among(ids, series_id) AND time BETWEEN since AND until) AS e
        ON e.series_id = c.series_id AND e.time = c.time
    LEFT JOIN (FROM wx.derived WHERE wx.among(ids, series_id) AND time BETWEEN since AND until) AS d
        ON d.series_id = c.series_id AND d.time = c.time
)
SELECT
    series_id, time,
    CASE origin WHEN 'estimated' THEN estimate WHEN 'derived' THEN derived ELSE checked END AS value,
    CASE WHEN flag < 6 OR flag = 9 THEN raw END AS raw,
    CASE
        WHEN origin = 'imported' THEN ['corrected', 'derived', 'estimated', 'estimated'][flag::INTEGER - 5]
        ELSE origin
    END AS origin,
    CASE origin
        WHEN 'estimated' THEN method WHEN 'derived' THEN derivation WHEN 'corrected' THEN rule
        WHEN 'imported' THEN CASE flag WHEN 9 THEN 'publisher' ELSE 'imported' END
    END AS method,
    CASE origin WHEN 'estimated' THEN lower WHEN 'derived' THEN derived_lower END AS lower,
    CASE origin WHEN 'estimated' THEN upper WHEN 'derived' THEN derived_upper END AS upper,
    CASE WHEN origin = 'derived' AND slack IS NOT NULL THEN 'few_readings' WHEN flag < 6 THEN wx.flag_name(flag) END AS flag,
    CASE WHEN origin = 'missing' THEN coalesce(reason, quality || ' by ' || rule, 'not filled') END AS reason,
    coalesce(quality, CASE WHEN origin = 'derived' AND derived_suspect THEN 'suspect' END) AS quality,
    CASE origin WHEN 'estimated' THEN basis WHEN 'derived' THEN derived_basis END AS basis,
    -- That the night is dark is no estimate.
    CASE
        WHEN origin = 'estimated' THEN (method <> 'night')::DOUBLE WHEN origin = 'derived' THEN share_estimated
        WHEN origin = 'imported' THEN (flag >= 8)::DOUBLE WHEN origin <> 'missing' THEN 0
    END AS share_estimated,
    CASE origin
        WHEN 'estimated' THEN (basis = 'climate' AND method <> 'night')::DOUBLE WHEN 'derived' THEN share_climate ELSE 0
    END AS share_climate,
    -- These are 0 for a reading, and NULL for an estimate without an interval.
    CASE WHEN origin = 'estimated' THEN sd WHEN origin = 'derived' THEN derived_sd WHEN flag < 8 THEN 0 END AS sd,
    CASE origin WHEN 'estimated' THEN sd_day WHEN 'derived' THEN derived_sd ELSE 0 END AS sd_day,
    CASE origin WHEN 'estimated' THEN sd_month WHEN 'derived' THEN derived_sd_month ELSE 0 END AS sd_month,
    CASE origin WHEN 'estimated' THEN sd_year WHEN 'derived' THEN derived_sd_year ELSE 0 END AS sd_year,
    CASE WHEN origin = 'derived' THEN slack END AS slack
FROM layered
WHERE wx.among(ids, series_id) AND time BETWEEN since AND until;

CREATE OR REPLACE VIEW wx.observed AS
SELECT *, value AS raw, 'observed' AS origin, 0 AS share_estimated, 0 AS share_climate FROM wx.plain;

-- The final values as they are at this moment, for the steps of a command.
CREATE OR REPLACE MACRO wx.values_of(ids) AS TABLE
FROM wx.worked_of(ids, '-infinity'::TIMESTAMP, 'infinity'::TIMESTAMP)
UNION ALL BY NAME
SELECT *, 0 AS sd, 0 AS sd_day, 0 AS sd_month, 0 AS sd_year FROM wx.observed WHERE wx.among(ids, series_id);

CREATE OR REPLACE VIEW wx.worked_now AS
FROM wx.worked_of(NULL::INTEGER[], '-infinity'::TIMESTAMP, 'infinity'::TIMESTAMP);

-- After a fill this is a table, as are wx.days, wx.month_sums and wx.pairs: see wxetl/warehouse/stored.py.
CREATE OR REPLACE VIEW wx.worked AS SELECT * EXCLUDE (sd, sd_day, sd_month, sd_year, slack) FROM wx.worked_now;

-- The final values as the last command left them.
CREATE OR REPLACE VIEW wx.all_values AS FROM wx.worked UNION ALL BY NAME FROM wx.observed;
