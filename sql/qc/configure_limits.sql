DELETE FROM limits WHERE source = 'wxetl.toml';
INSERT INTO limits BY NAME SELECT *, 'wxetl.toml' AS source FROM configured;

DELETE FROM wx.limits_seen WHERE source = 'wxetl.toml';
INSERT INTO wx.limits_seen FROM limits WHERE source = 'wxetl.toml';
