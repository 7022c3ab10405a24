-- `declaration` is the table of wxetl.toml, as JSON, for a variable that a user declared.
ALTER TABLE wx.variables ADD COLUMN kind VARCHAR;
ALTER TABLE wx.variables ADD COLUMN wet DOUBLE;
ALTER TABLE wx.variables ADD COLUMN declaration VARCHAR;
