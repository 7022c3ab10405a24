"""The built package holds all that it needs outside the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

from support import ROOT, WXETL

import wxetl


def test_the_demo_runs_from_a_wheel(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall("site")
    options = {"env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}, "text": True}
    where = "from wxetl import resources; print(resources.folder('sql'), resources.folder('templates'))"
    assert subprocess.check_output([sys.executable, "-c", where], **options).count(str(tmp_path)) == 2
    for _ in range(2):  # the second replaces the first
        assert "SYNTHETIC" in subprocess.check_output([*WXETL, "demo"], **options)
    assert Path("wxetl-demo/report/index.html").is_file()
    assert wxetl.open("wxetl-demo/weather.duckdb").sql("SELECT sum(missing) FROM coverage").item() == 0
