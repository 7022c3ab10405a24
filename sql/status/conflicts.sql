SELECT count(*) FROM conflicts;
