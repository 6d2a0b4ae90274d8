import sys

import pytest
from hypothesis import settings

from tools import windows

# Before anything imports xlnpl.udfs, so that every test sees the UDFs as xlwings on Windows would make them.
SERVER = windows.server()

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def server():
    return SERVER


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Runs the command line in a scratch folder, and gives its exit code and all that it printed."""
    from xlnpl.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["xlnpl", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        code, printed = stop.value.code, capsys.readouterr()
        return (
            (1, printed.out + printed.err + code) if isinstance(code, str) else (code or 0, printed.out + printed.err)
        )

    return run
