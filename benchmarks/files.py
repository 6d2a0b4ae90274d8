"""Whole commands, each in a new process, beside pandas in a new process."""

import tempfile
from pathlib import Path

from benchmarks.measure import ROOT, Process, best, command, report
from xlnpl.files.output import write_csv
from xlnpl.inputs.rules import datetimes
from xlnpl.sheets import samples

# Getting the result to write is no part of pandas' job, so it times its own reading and writing.
_PANDAS_TAPE = """
import sys, time, pandas as pd
result = pd.read_csv(sys.argv[2], keep_default_na=False, na_values=[""])
start = time.perf_counter()
pd.read_csv(sys.argv[1])
result.to_csv(sys.argv[3], index=False)
print(time.perf_counter() - start)
"""
_PANDAS_OMI = """
import sys, zipfile, pandas as pd
for path in sys.argv[1:]:
    archive = zipfile.ZipFile(path)
    member = next(name for name in archive.namelist() if "VALORI" in name)
    pd.read_csv(archive.open(member), sep=";", skiprows=1, decimal=",", encoding="latin-1", low_memory=False)
"""


def _provision(folder, count):
    tape = samples.tape(count)
    tape.columns |= {name: datetimes(tape[name]) for name in ("default_date", "origination_date")}
    write_csv(tape, folder / "tape.csv")
    ours = command("provision", folder / "tape.csv", "--as-of", "2025-12-31", "-o", folder / "out.csv", "--force")
    return best(ours, rounds=2)[0], ours.peak


def run():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (few, few_memory), (many, memory) = _provision(folder, 100_000), _provision(folder, 1_000_000)
        peer = Process(_PANDAS_TAPE, folder / "tape.csv", folder / "out.csv", folder / "peer.csv")
        peer()
        report(
            "`provision`, 1,000,000 loans, CSV to CSV / pandas reading and writing",
            many,
            float(peer.printed.split()[0]),
            2,
        )
        report("the same: memory / 2 GB", memory, 2, 1, "GB")
        report("`provision`, 1,000,000 / 100,000 loans: time", many, few, 12)
        report("the same: memory", memory, few_memory, unit="GB")

        zips = sorted((ROOT.parent / "shared" / "data" / "omi" / "national").glob("*.zip"))
        if not zips:
            print("| `calibrate`: skipped, since ../shared/data/omi/national is absent | | | | | |")
            return
        ours = command("calibrate", *zips, "-o", folder / "omi.xlsx", "--force")
        report(
            f"`calibrate`, {len(zips)} national zips / pandas reading their prices",
            *best(ours, Process(_PANDAS_OMI, *zips), rounds=3),
            3,
        )
        report("the same: memory / 1 GB", ours.peak, 1, 1, "GB")
