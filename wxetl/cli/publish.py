"""Commands that write files for others."""

from pathlib import Path
from typing import Annotated

from wxetl.cli.app import ConfigFile, Db, End, Start, Stations, Variables, Wait, option, options_of, warehouse
from wxetl.cli.printing import count, say, warn


def export(
    format: Annotated[str, option("csv or parquet.", metavar="NAME")],
    output: Annotated[Path, option("A file, or a folder for formats of many files.", metavar="PATH")],
    stations: Stations = None,
    variables: Variables = None,
    start: Start = None,
    end: End = None,
    step: Annotated[str | None, option("Which values to write.", metavar="daily|subdaily")] = None,
    layout: Annotated[
        str | None, option("Tables: long adds methods and intervals. Default: wide.", metavar="wide|long")
    ] = None,
    imputation: Annotated[
        int | None, option("After mice: this single imputation, not the mean.", metavar="N")
    ] = None,
    db: Db = None,
    config: ConfigFile = None,
    wait: Wait = None,
) -> None:
    """Write the final values, with their origin.

    \b
    wxetl export --format csv --output filled.csv
    """
    arguments = dict(locals())
    with warehouse(arguments) as opened:
        result = opened.export(**options_of(arguments))
    say(
        f"Wrote {output}."
        if result.files == [output]
        else f"Wrote {count(len(result.files), 'file')} in {output}."
    )
    warn(result.warnings)
