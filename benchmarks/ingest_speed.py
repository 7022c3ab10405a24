"""1,000 station files of 30 years, beside a bare DuckDB read_csv of the same files."""

import sys
from pathlib import Path

from harness import measure, scratch, show, show_ratio, write_network, wxetl

BARE = (
    "import duckdb; duckdb.connect('bare.duckdb').execute(\"CREATE TABLE t AS FROM read_csv('in/S*.csv')\")"
)

with scratch():
    write_network(Path("in"), stations=1000, years=30)
    ours, bare = wxetl("ingest", "in"), measure([sys.executable, "-c", BARE])
    show_ratio("1,000 files of 30 years, beside DuckDB's read_csv", ours, bare, "1.5x, 2 GB")
    show("wxetl ingest again, nothing changed", wxetl("ingest", "in"))
