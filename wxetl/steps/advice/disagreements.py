"""Warnings where files say different things of a station, which has one of each for its whole record."""

import json
from datetime import datetime
from math import isclose
from typing import NamedTuple

from wxetl.config import Edit
from wxetl.engine.job import Run
from wxetl.outputs.exports.wind import AT_MAST, factor
from wxetl.physics.asce import LOWEST_MAST_M
from wxetl.steps.intake.identity import ROUNDING_KM

#: Less than this is rounding: it makes 1 % of the wind, and 0.2 °C.
_HEIGHT_SHARE, _ELEVATION_M = 0.05, 30
#: More periods than this are two masts side by side.
_MOST_PERIODS = 5
_APART = "load one of the files under another --station-id"


class _Period(NamedTuple):
    variable: str
    height: float
    wanted: float
    first: datetime
    last: datetime
    daily: bool
    blurred: bool
    tangled: bool


def disagreements(run: Run, edits: list[Edit]) -> list[str]:
    warnings = []
    for station_id, fact, one, path, other, other_path, holds, is_new in run.store.rows(
        "ingest/disagreements",
        run_id=run.run_id,
        height_share=_HEIGHT_SHARE,
        elevation_m=_ELEVATION_M,
        km=ROUNDING_KM,
    ):
        remedy = f"If they are two stations, {_APART}."
        if fact != "rain_day_ends":
            remedy = f"To choose, set it under [stations.{_quoted(station_id)}] in wxetl.toml. {remedy}"
        cure = _wind_cure(run, station_id, edits) if fact == "wind_height" else ""
        # Readings from another height are wrong until they are mended; the rest is said once.
        if cure is None or not (cure or is_new):
            continue
        warnings.append(
            f"The {fact} of station {station_id} is {one} for {path} and {other} for {other_path}. "
            f"A station has only one, and {holds} holds for the whole record. {cure or remedy}"
        )
    return warnings


def _wind_cure(run: Run, station_id: str, edits: list[Edit]) -> str | None:
    """Empty if no reading is known to be from another height, and None if edits see to all that are."""
    periods = [
        _Period(name, *row)
        for name in AT_MAST
        for row in run.store.rows(
            "ingest/wind_periods", station_id=station_id, variable=name, height_share=_HEIGHT_SHARE
        )
    ]
    if any(period.tangled for period in periods):
        return "Heights take turns within a file. Split it where they change, to be given the edits that mend the wind."
    most = max(sum(period.variable == name for period in periods) for name in AT_MAST)
    if most > _MOST_PERIODS or any(min(period.height, period.wanted) < LOWEST_MAST_M for period in periods):
        return f"Edits cannot bring the other wind to it: correct the height, or {_APART}."
    own = [edit for edit in edits if (edit.station, edit.action) == (station_id, "multiply")]
    due = [period for period in periods if not any(_mends(edit, period) for edit in own)]
    if not due:
        return None if periods else ""
    lead = (
        "To bring the other wind to it, add this to wxetl.toml, in place of any edit for an earlier height:"
    )
    if any(period.blurred for period in due):
        lead = f"A change within a file is placed only to within a day, so check the times. {lead}"
    return "\n".join([lead, *(_edit(station_id, period) for period in due)])


def _edit(station_id: str, period: _Period) -> str:
    """Gusts take the factor of the mean wind, which would otherwise come to exceed them."""
    span = (
        f"start = {period.first.date()}\nend = {period.last.date()}"
        if period.daily
        else f"start_time = {period.first.isoformat()}Z\nend_time = {period.last.isoformat()}Z"
    )
    return (
        f'[[qc.edits]]\nstation = {_quoted(station_id)}\nvariable = "{period.variable}"\n{span}\n'
        f'action = "multiply"\nvalue = {factor(period.height, period.wanted):.4f}\n'
        f'note = "from {period.height:g} m to {period.wanted:g} m"'
    )


def _mends(edit: Edit, period: _Period) -> bool:
    return (
        edit.variable == period.variable
        and isclose(edit.value or 0, factor(period.height, period.wanted), rel_tol=0.05)
        and _covers(edit, period.first, period.last)
    )


def _covers(edit: Edit, first: datetime, last: datetime) -> bool:
    """To within a day, as the edit's may be local ones."""
    start = edit.start_time.date() if edit.start_time else edit.start or first.date()
    end = edit.end_time.date() if edit.end_time else edit.end or last.date()
    return (start - first.date()).days <= 1 and (last.date() - end).days <= 1


def _quoted(station_id: str) -> str:
    return json.dumps(station_id, ensure_ascii=False)
