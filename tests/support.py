import csv
import shutil
from pathlib import Path

import pandas as pd
import pytest

from xlnpl import udfs

ROOT = Path(__file__).resolve().parent.parent
TAPES = ROOT / "tests" / "data" / "tapes"
REFERENCE = ROOT / "tests" / "data" / "reference"
AS_OF = "2025-12-31"


def shared(name):
    """Real data whose terms keep it out of the project."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"../shared/data/{name} is absent, and may not be copied into the project")
    return path


def read_rows(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def cells(frame):
    """A DataFrame as a range with a header."""
    return [list(frame.columns), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]


def column(values):
    return [[value] for value in values]


def frame(rows):
    assert isinstance(rows, list), udfs.NPL_WHY(rows)
    return pd.DataFrame(rows[1:], columns=rows[0])


def estimates(table, index=2):
    assert isinstance(table, list), udfs.NPL_WHY(table)
    return {(row[0], row[1]): row[index] for row in table[1:]}


def notes(table):
    return " ".join(row[1] for row in table if row[0] == "note")


def assert_error(cell, code, *words):
    reason = udfs.NPL_WHY(cell)
    assert cell == code, (cell, reason)
    assert "unexpectedly" not in reason
    for word in words:
        assert word in reason, reason


def expected_provisions():
    return {loan: float(amount) for loan, amount in read_rows(TAPES / "expected.csv")[1:]}


def clean_tape():
    return pd.read_csv(TAPES / "clean.csv", dtype={"loan_id": str}, keep_default_na=False, na_values=[""])


def provisions_in(path):
    header, *rows = read_rows(path)
    return {row[0]: float(row[header.index("provision")]) for row in rows}


needs_libreoffice = pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
