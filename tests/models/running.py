"""Each model runs in a process of its own, since several write to the home folder on import."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path


def run_model(name, path, year, *others):
    """What drivers/run_<name>.py prints on its last line."""
    # DSSAT takes paths of under 80 characters.
    with tempfile.TemporaryDirectory() as home:
        done = subprocess.run(
            [
                sys.executable,
                Path(__file__).parent / "drivers" / f"run_{name}.py",
                Path(path).resolve(),
                str(year),
                *others,
            ],
            cwd=home,
            env=os.environ | {"HOME": home, "TMPDIR": home},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=300,
        )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]
    return json.loads(done.stdout.splitlines()[-1])
