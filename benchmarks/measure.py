"""Timing, and the rows of the table."""

import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
_PEAK = """
import atexit, pathlib, re
status = pathlib.Path("/proc/self/status")
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1] if status.exists() else "nan"))
"""


def best(*calls, rounds=5, loops=1):
    """Each call's best time. They take turns, so that a busy moment of the machine hits all alike."""
    times = [float("inf")] * len(calls)
    for _ in range(rounds):
        for index, call in enumerate(calls):
            start = time.perf_counter()
            for _ in range(loops):
                call()
            times[index] = min(times[index], (time.perf_counter() - start) / loops)
    return times


class Process:
    """Python code run in a new interpreter. `peak` is its highest memory in GB, where Linux tells it."""

    def __init__(self, code, *arguments):
        self.command, self.peak = [sys.executable, "-c", _PEAK + code, *map(str, arguments)], float("nan")

    def __call__(self):
        run = subprocess.run(self.command, capture_output=True, text=True, cwd=ROOT)
        if run.returncode:
            raise RuntimeError(run.stderr)
        self.printed = run.stdout
        self.peak = float(run.stdout.split()[-1]) / 1024**2


def command(*arguments):
    return Process("from xlnpl.cli import main; main()", *arguments)


def allocated(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1024**3


def _shown(value, unit):
    if unit == "GB":
        return f"{value:.2f} GB" if value >= 0.1 else f"{value * 1024:.1f} MB"
    return f"{value:.2f} s" if value >= 1 else f"{value * 1e3:.1f} ms" if value >= 1e-3 else f"{value * 1e6:.0f} µs"


def report(case, ours, peer, at_most=None, unit="s"):
    """The ratio is always ours over the peer's, so lower is better."""
    target = ("", "") if at_most is None else (f"≤ {at_most:.2f}", "yes" if ours / peer <= at_most else "NO")
    print(
        f"| {case} | {_shown(ours, unit)} | {_shown(peer, unit)} | {ours / peer:.2f} | {target[0]} | {target[1]} |",
        flush=True,
    )
