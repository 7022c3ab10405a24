INSERT INTO limits (variable, low, high, source) VALUES ($variable, $low, $high, 'default');

DELETE FROM wx.limits_seen WHERE variable = $variable AND source = 'default';
INSERT INTO wx.limits_seen FROM limits WHERE variable = $variable AND source = 'default';
