-- One row per lasting change in a series. None of them changes a value.
-- kind: shift (against the neighbours), day_offset, drift, clock, unit, duplicate or position
-- date: When it begins
-- last_date: When it ends, if it does
-- size: How large it is
-- unit: The unit of size
-- statistic: For a shift, the SNHT statistic
-- detail: The finding, in words
-- score: How sure the finding is, as in qc_flags
-- remedy: Lines of wxetl.toml that would mend it, where the cure is clear
CREATE OR REPLACE VIEW breaks AS
SELECT
    s.station_id, s.variable, s.step_s, b.kind, b.first_time::DATE AS date, b.last_time::DATE AS last_date,
    b.size, b.unit, b.statistic, b.detail, round(b.score::DOUBLE, 3) AS score, b.remedy
FROM wx.all_breaks AS b
JOIN wx.series AS s USING (series_id);
