"""1,000 station files of 30 years, beside a bare DuckDB read_csv of the same files."""

import sys
from pathlib import Path

from harness import measure, scratch, show, write_network, wxetl

BARE = (
    "import duckdb; duckdb.connect('bare.duckdb').execute(\"CREATE TABLE t AS FROM read_csv('in/S*.csv')\")"
)

with scratch():
    write_network(Path("in"), stations=1000, years=30)
    show("wxetl ingest, 1,000 files of 30 years, 4 variables", wxetl("ingest", "in"), "30 s, 2 GB")
    show("DuckDB read_csv into a table", measure([sys.executable, "-c", BARE]))
    show("wxetl ingest again, nothing changed", wxetl("ingest", "in"))
