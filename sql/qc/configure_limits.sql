DELETE FROM limits WHERE source = 'wxetl.toml';
INSERT INTO limits BY NAME SELECT *, 'wxetl.toml' AS source FROM configured;
