-- One row per cause, worst first: flags that share an explanation and lie close in time, or a row of the breaks view.
-- variable: That of its worst reading
-- first_time: Its first reading; midnight for a daily one
-- last_time: Its last; NULL for a change that does not end
-- readings: How many readings are flagged; NULL for a break
-- rejected: How many of them are rejected
-- action: The gravest that was done: rejected, corrected or suspect. For a break, reported
-- rules: The checks that found it, or the kind of break
-- score: How sure its surest flag is, as in qc_flags
-- severity: What the order follows: the score squared, times the logarithm of the effect that is still at stake. It is 0 for the source's own flags
-- worst_time: The time of its worst reading
-- value: That reading
-- expected: What was expected then
-- detail: The reason, in words
-- remedy: Lines of wxetl.toml that would mend it, where the cure is clear
-- explanation: The likeliest cause
-- effect: How far it moves yearly means or totals, and extremes, in their standard deviations from year to year
-- variables: All that it flags. A contradiction has more than one
CREATE OR REPLACE VIEW findings AS
SELECT
    station_id, variable, step_s, first_time, last_time, readings, rejected, action, rules, score, severity,
    worst_time, value, expected, detail, remedy, explanation, effect, variables
FROM wx.episodes
ORDER BY severity DESC, station_id, variable, first_time, rules;
