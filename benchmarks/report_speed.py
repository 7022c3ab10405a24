"""The report for trentino, beside a CSV export of the same warehouse."""

from pathlib import Path

from harness import DATA, scratch, show, wxetl

with scratch():
    wxetl("ingest", DATA / "networks/trentino")
    wxetl("fill", "--all")
    wxetl("validate", "--all")
    show("report", wxetl("report"), "30 s")
    largest = max(page.stat().st_size for page in Path("report").rglob("*.html"))
    show("largest page", f"{largest / 1e6:7.2f} MB", "5 MB")
    show("report again, nothing changed", wxetl("report"))
    show("baseline: export --format csv", wxetl("export", "--format", "csv", "--output", "all.csv"))
