-- One row per variable.
-- variable: The name used in every view and option
-- label: The name in words
-- unit: The unit of every stored value
-- cf_name: The CF standard name
-- kind: How it is checked and filled: temperature, level, bounded, rain, direction or sun
CREATE OR REPLACE VIEW variables AS
SELECT variable, label, unit, cf_name, kind FROM wx.variables ORDER BY position;
