-- A variable's default limits: one row, or one for days and one for shorter steps.
DELETE FROM limits WHERE variable = $variable AND source = 'default';
INSERT INTO limits (variable, daily, low, high, source)
SELECT $variable, CASE WHEN $step_low::DOUBLE IS NOT NULL THEN true END, $low, $high, 'default'
UNION ALL
SELECT $variable, false, $step_low, $step_high, 'default' WHERE $step_low::DOUBLE IS NOT NULL;

DELETE FROM wx.limits_seen WHERE variable = $variable AND source = 'default';
INSERT INTO wx.limits_seen FROM limits WHERE variable = $variable AND source = 'default';
