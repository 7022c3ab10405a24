-- One row per episode, worst first: a run of flags in one series, or a row of the breaks view.
-- first_time: Its first reading; midnight for a daily one
-- last_time: Its last; NULL for a change that does not end
-- readings: How many readings are flagged; NULL for a break
-- rejected: How many of them are rejected
-- action: The gravest that was done: rejected, corrected or suspect. For a break, reported
-- rules: The checks that found it, or the kind of break
-- score: How sure its surest flag is, as in qc_flags
-- severity: What the order follows: the score squared, times the logarithm of all its errors together
-- worst_time: The time of its worst reading
-- value: That reading
-- expected: What was expected then
-- detail: The reason, in words
-- remedy: Lines of wxetl.toml that would mend it, where the cure is clear
CREATE OR REPLACE VIEW findings AS
SELECT
    station_id, variable, step_s, first_time, last_time, readings, rejected, action, rules, score, severity,
    worst_time, value, expected, detail, remedy
FROM wx.episodes
ORDER BY severity DESC, station_id, variable, first_time, rules;
