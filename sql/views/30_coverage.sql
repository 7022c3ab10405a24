-- One row per station, variable and step.
-- first_time: The first step of the series
-- last_time: Its last step
-- steps: Its length
-- observed: Steps whose reading stands
-- corrected: Steps whose reading was corrected
-- estimated: Steps that were filled
-- derived: Steps computed from the station's other values
-- missing: Steps that are still empty
-- rejected: Readings that quality control took out; they also count as estimated or missing
-- share_missing: missing / steps
-- climate: Steps that rest mostly on nothing from their time; they also count as estimated or derived
CREATE OR REPLACE VIEW coverage AS
WITH counted AS (
    SELECT
        series_id, sum(used + missing)::BIGINT AS steps, sum(used - corrected - estimated - derived)::BIGINT AS observed,
        sum(COLUMNS(['corrected', 'estimated', 'derived', 'missing', 'climate', 'rejected']))::BIGINT AS "\0"
    FROM wx.month_sums
    GROUP BY series_id
)
SELECT
    s.station_id, s.variable, s.step_s, s.from_time AS first_time, s.to_time AS last_time, c.steps, c.observed, c.corrected,
    c.estimated, c.derived, c.missing, c.rejected, c.missing / c.steps AS share_missing, c.climate
FROM counted AS c
JOIN wx.extents AS s USING (series_id);
