SELECT station_id, variable, daily, low, high, low_is_valid, high_is_valid FROM limits WHERE source <> 'wxetl.toml' ORDER BY rowid;
