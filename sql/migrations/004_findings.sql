-- How sure a finding is, from 0.5 to 1, and the value that was expected. `span` is the number of steps that a
-- reading was found to cover.
ALTER TABLE wx.findings ADD COLUMN score FLOAT;
ALTER TABLE wx.findings ADD COLUMN expected DOUBLE;
ALTER TABLE wx.findings ADD COLUMN span INTEGER;
ALTER TABLE wx.adjustments ADD COLUMN span INTEGER;

-- `remedy` holds lines of wxetl.toml.
ALTER TABLE wx.breaks ADD COLUMN score FLOAT;
ALTER TABLE wx.breaks ADD COLUMN remedy VARCHAR;

-- Positions that the rest of the network speaks against. Every check writes them all anew.
CREATE TABLE wx.misplaced (station_id VARCHAR, detail VARCHAR, score FLOAT, remedy VARCHAR);

-- A large error of each variable, in its unit.
ALTER TABLE wx.variables ADD COLUMN large DOUBLE;
