"""Quality control on real networks against NOAA's flags, and its time beside wxetl 0.2.0's.

python benchmarks/audited.py [NETWORK...]
"""

import os
import shlex
import subprocess
import sys

from harness import BENCH, DATA, LAST_RELEASE, WXETL, baseline, scratch, show_ratio, wxetl


def checked(run, folder):
    with scratch():
        run("ingest", next(folder.glob("*daily.parquet")), "--stations", folder / "stations.csv")
        return run("qc")


for network in sys.argv[1:] or ("us_illinois", "us_utah", "trentino", "inmet_rio"):
    folder = DATA / "networks" / network
    if (folder / "noaa_flags.parquet").exists():
        command, env = (
            [sys.executable, BENCH / "audited.py", folder],
            os.environ | {"WXETL": shlex.join(WXETL)},
        )
        print(
            network,
            subprocess.run(command, env=env, capture_output=True, text=True, check=True).stdout,
            sep="\n",
        )
    before = checked(lambda *arguments: baseline(*arguments, commit=LAST_RELEASE), folder)
    show_ratio(f"{network}, qc", checked(wxetl, folder), before, "1x")
