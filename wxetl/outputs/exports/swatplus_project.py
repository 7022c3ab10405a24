"""The files of a SWAT+ project that must change for it to use our weather. The project itself is only read."""

import re
from collections import Counter, defaultdict
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from wxetl.errors import UsageError
from wxetl.outputs.exports.dataset import Dataset
from wxetl.physics.earth import distance_km

#: Places in a row of a .con file.
_LAT, _LON, _STATION = 4, 5, 8
_FAR_KM = 50
_PATHS = ("pcp_path", "tmp_path", "slr_path", "hmd_path", "wnd_path")


def _read(path: Path) -> list[str]:
    """Latin-1 and the line ends keep every byte as it is."""
    try:
        return [line.decode("latin-1") for line in path.read_bytes().splitlines(keepends=True)]
    except OSError as error:
        raise UsageError(
            f"Cannot read {path}: {error.strerror}. Give --project the folder that holds file.cio and the files "
            "it names, usually TxtInOut."
        ) from None


def _with_word(line: str, place: int, word: str) -> str:
    old = list(re.finditer(r"\S+", line))[place]
    return line[: old.start()] + word.ljust(len(old[0])) + line[old.end() :]


class SwatProject:
    def __init__(self, folder: Path) -> None:
        self._folder, self._master = folder, _read(folder / "file.cio")
        self._entries = {words[0]: words[1:] for line in self._master[1:] if (words := line.split())}
        if len(self._entries.get("climate", ())) < 9 or "connect" not in self._entries:
            raise UsageError(
                f"{folder / 'file.cio'} lacks the lines 'climate', with nine entries, and 'connect'. Give --project a "
                "project of SWAT+."
            )
        #: The files that have been written anew.
        self.changed: list[str] = []

    def _file(self, name: str) -> list[str]:
        if re.search(r"[/\\]", name):
            raise UsageError(f"file.cio names {name}, which is outside the project's folder. Move it there.")
        return _read(self._folder / name)

    def _save(self, folder: Path, name: str, lines: list[str]) -> None:
        (folder / name).write_bytes("".join(lines).encode("latin-1"))
        self.changed.append(name)

    def write_master(self, folder: Path, climate: list[str]) -> None:
        """`climate` has our entries for that line. The project keeps those for PET and deposition."""
        lines = self._master[:1]
        for line in self._master[1:]:
            key, *words = line.split() or [""]
            if key == "climate":
                for place in (0, 1, 3, 4, 5, 6, 7):
                    line = _with_word(line, place + 1, climate[place])
            lines.append(_with_word(line, 1, "null") if key in _PATHS and words else line)
        self._save(folder, "file.cio", lines)

    def write_connections(
        self, data: Dataset, folder: Path, sites: dict[str, dict[str, Any]]
    ) -> dict[str, list[str]]:
        """Give each object the nearest of `sites`. Returns the PET and deposition entries that each inherits."""
        names, farthest = sorted(sites), 0.0
        lat, lon = (np.array([sites[name][key] for name in names]) for key in ("lat", "lon"))
        replaced: dict[str, Counter[str]] = defaultdict(Counter)
        for file in (name for name in self._entries["connect"] if name != "null"):
            lines = self._file(file)
            for n, line in enumerate(lines[2:], 2):
                if not (words := line.split()):
                    continue
                try:
                    apart, old = (
                        distance_km(float(words[_LAT]), float(words[_LON]), lat, lon),
                        words[_STATION],
                    )
                except (ValueError, IndexError):
                    raise UsageError(
                        f"Line {n + 1} of {self._folder / file} has no lat, lon and wst in columns 5, 6 and 9. "
                        "Write the project's files again, or leave out --project."
                    ) from None
                nearest, farthest = names[apart.argmin()], max(farthest, apart.min())
                replaced[nearest][old] += 1
                lines[n] = _with_word(line, _STATION, nearest)
            self._save(folder, file, lines)
        if farthest > _FAR_KM:
            data.warnings.append(
                f"An object of the project is {farthest:,.0f} km from its nearest station. Check lat and lon in "
                "the .con files."
            )
        listed = self._entries["climate"][0]
        rows = [line.split() for line in ([] if listed == "null" else self._file(listed)[2:])]
        extras = {row[0]: row[7:9] for row in rows if len(row) >= 9}
        usual = {name: olds.most_common(1)[0][0] for name, olds in replaced.items()}
        return {name: extras[old] for name, old in usual.items() if old in extras}

    def check_period(self, data: Dataset, first: date, last: date) -> None:
        name = (self._entries.get("simulation") or ["time.sim"])[0]
        try:
            day, year, last_day, last_year = map(int, self._file(name)[2].split()[:4])
            # A day of 0 stands for the whole year.
            start = date(year, 1, 1) + timedelta(max(day, 1) - 1)
            end = date(last_year, 1, 1) + timedelta(last_day - 1) if last_day else date(last_year, 12, 31)
        except (ValueError, IndexError, OverflowError):
            raise UsageError(
                f"Line 3 of {self._folder / name} is not a first and a last day and year."
            ) from None
        if start < first or end > last:
            data.warnings.append(
                f"{name} runs from {start} to {end}, but the stations all have weather only from {first} to {last}. "
                f"SWAT+ would generate the rest. Change {name}, or fill and export that period."
            )
