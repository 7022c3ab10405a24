"""Commands that write files for others."""

from pathlib import Path
from typing import Annotated

from wxetl.cli.app import (
    ConfigFile,
    Db,
    End,
    Memory,
    Start,
    Stations,
    Variables,
    Wait,
    Workers,
    option,
    options_of,
    warehouse,
)
from wxetl.cli.printing import count, say, warn


def export(
    format: Annotated[
        str,
        option(
            "csv, parquet, xlsx, netcdf, what, swatplus, swat2012, help, climpact, climatol or meteoland.",
            metavar="NAME",
        ),
    ],
    output: Annotated[Path, option("A file, or a folder for formats of many files.", metavar="PATH")],
    stations: Stations = None,
    variables: Variables = None,
    start: Start = None,
    end: End = None,
    step: Annotated[str | None, option("Which values to write.", metavar="daily|subdaily")] = None,
    layout: Annotated[
        str | None, option("Tables: long adds methods and intervals. Default: wide.", metavar="wide|long")
    ] = None,
    delimiter: Annotated[str | None, option("what, climpact. Default: tab.", metavar="tab|comma")] = None,
    etp: Annotated[bool | None, option("what: add Thornthwaite's evapotranspiration.", "--etp")] = None,
    imputation: Annotated[
        int | None, option("After mice: this single imputation, not the mean.", metavar="N")
    ] = None,
    db: Db = None,
    config: ConfigFile = None,
    wait: Wait = None,
    workers: Workers = None,
    memory_limit: Memory = None,
) -> None:
    """Write the final values, with their origin.

    \b
    wxetl export --format csv --output filled.csv
    wxetl export --format swatplus --start 1990-01-01 --end 2019-12-31 --output swat/
    """
    arguments = dict(locals())
    with warehouse(arguments) as opened:
        result = opened.export(**options_of(arguments))
    say(
        f"Wrote {output}."
        if result.files == [output]
        else f"Wrote {count(len(result.files), 'file')} in {output}."
    )
    warn(result.notes, "Note")
    warn(result.warnings)


def report(
    stations: Stations = None,
    output: Annotated[
        Path | None, option("The folder. Default: as in wxetl.toml, else report.", metavar="DIR")
    ] = None,
    db: Db = None,
    config: ConfigFile = None,
    wait: Wait = None,
    workers: Workers = None,
    memory_limit: Memory = None,
) -> None:
    """Write a folder of HTML that shows what was done to the data. It works offline.

    \b
    wxetl report --output report/
    """
    with warehouse(locals()) as opened:
        result = opened.report(stations, output=output)
    say(f"Drew {count(result.drawn, 'station page')}; {result.unchanged:,} unchanged. Open {result.index}")
