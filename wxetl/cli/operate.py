"""Commands for a standing warehouse."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from wxetl.cli.options import COMPUTES, WORKS, Db, Stations, option, takes
from wxetl.cli.printing import count, say, warn
from wxetl.cli.session import warehouse
from wxetl.errors import WxetlError


def init(db: Db = None) -> None:
    """Write a commented wxetl.toml here.

    \b
    wxetl init
    """
    with warehouse({"db": db}) as opened:
        say(f"Wrote {opened.init()}. Put station files in input/, then: wxetl run")


@takes(COMPUTES)
def run(
    refit: Annotated[
        bool, option("Check and fit everything anew, as a new warehouse would.", "--refit")
    ] = False,
    as_json: Annotated[bool, option("Print a summary as JSON.", "--json")] = False,
    log: Annotated[
        Path | None, option("Append a line of JSON for each run to this file.", metavar="FILE")
    ] = None,
    **options: Any,
) -> None:
    """Download, ingest, check, fill, report and export, as wxetl.toml says.

    Only what has changed is redone, and nothing is printed but what needs attention and the exports' notes.

    \b
    wxetl run --config /srv/weather/wxetl.toml
    """
    try:
        with warehouse(options) as opened:
            result = opened.run(refit=refit, log=log)
    except WxetlError as error:
        if as_json:
            say(json.dumps({"status": "failed", "error": str(error)}))
        raise
    if as_json:
        say(json.dumps(result.summary()))
    warn(result.notes, "Note")
    warn(result.warnings)
    refused = [str(error) for error in result.ingest.refused]
    warn(refused, "Refused", most=None)
    warn([text for text in result.failures if text not in refused], "Error")
    if result.failures:
        raise typer.Exit(3)


@takes(WORKS)
def remove(
    stations: Stations = None,
    files: Annotated[
        list[str] | None, option("A file, folder or archive; can be repeated.", "--file", metavar="PATH")
    ] = None,
    undo: Annotated[bool, option("Let the next ingest read them again.", "--undo")] = False,
    **options: Any,
) -> None:
    """Take stations or files out of the warehouse, with all that came from them.

    The files on disk are not touched.

    \b
    wxetl remove T0010
    wxetl remove --file downloads/wrong_units.csv
    """
    with warehouse(options) as opened:
        result = opened.remove(stations, files=files or (), undo=undo)
    if undo:
        say(f"The next ingest will read these again: {', '.join(result.stations + result.files)}.")
        return
    say(
        f"Removed {count(len(result.files), 'file')}, {count(len(result.stations), 'station')} and "
        f"{count(result.readings, 'reading')}."
    )
    if result.estimates:
        say(
            f"{count(result.estimates, 'estimate')} rested on them, and went too. 'wxetl fill --all' or "
            "'wxetl run' makes new ones."
        )
    warn(result.warnings)
