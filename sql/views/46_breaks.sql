-- One row per lasting change in a series. Only an adjustment changes a value, and only in homogenized_values.
-- kind: shift (against the neighbours), day_offset, drift, clock, unit, duplicate, position, wet_only, or adjustment (by wxetl homogenize)
-- date: When it begins
-- last_date: When it ends, if it does
-- size: How large it is
-- unit: The unit of size
-- statistic: For a shift, the SNHT statistic
-- detail: The finding, in words
-- score: How sure the finding is, as in qc_flags
-- remedy: Lines of wxetl.toml that would mend it, where the cure is clear
-- lower: For an adjustment, the lower end of the 90 % interval of size
-- upper: Its upper end
CREATE OR REPLACE VIEW breaks AS
SELECT
    s.station_id, s.variable, s.step_s, b.kind, b.first_time::DATE AS date, b.last_time::DATE AS last_date,
    b.size, b.unit, b.statistic, b.detail, round(b.score::DOUBLE, 3) AS score, b.remedy, b.lower, b.upper
FROM (
    FROM wx.all_breaks
    UNION ALL BY NAME
    SELECT
        series_id, 'adjustment' AS kind, first_time, size, lower, upper, detail,
        CASE WHEN by_factor THEN '%' ELSE v.unit END AS unit
    FROM wx.segments
    JOIN (SELECT series_id, variable FROM wx.series) USING (series_id)
    JOIN wx.variables AS v USING (variable)
    WHERE size IS NOT NULL
) AS b
JOIN wx.series AS s USING (series_id);
