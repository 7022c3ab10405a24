-- Until then, DuckDB holds 256 KB for each row group that has lost a row.
CHECKPOINT;
