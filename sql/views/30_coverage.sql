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
        series_id, min(time) AS first_time, max(time) AS last_time, count(*) AS steps,
        count(*) FILTER (origin = 'observed') AS observed,
        count(*) FILTER (origin = 'corrected') AS corrected,
        count(*) FILTER (origin = 'estimated') AS estimated,
        count(*) FILTER (origin = 'derived') AS derived,
        count(*) FILTER (origin = 'missing') AS missing,
        count(*) FILTER (share_climate >= 0.5) AS climate,
        count(raw) FILTER (origin NOT IN ('observed', 'corrected') AND method IS DISTINCT FROM 'shared_total') AS rejected
    FROM wx.all_values
    GROUP BY series_id
)
SELECT
    s.station_id, s.variable, s.step_s, c.first_time, c.last_time, c.steps, c.observed, c.corrected,
    c.estimated, c.derived, c.missing, c.rejected, c.missing / c.steps AS share_missing, c.climate
FROM counted AS c
JOIN wx.series AS s USING (series_id);
