-- Drop the default limits of declared variables, and give the variables whose defaults are settled.
DELETE FROM limits
WHERE source = 'default' AND variable IN (SELECT variable FROM wx.variables WHERE declaration IS NOT NULL);

SELECT variable FROM wx.variables WHERE declaration IS NULL UNION SELECT variable FROM limits WHERE source = 'default';
