"""Numbers and dates as files spell them. A form is decided for a whole column, never cell by cell."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from xlnpl.arrays import Array, Floats, Mask, distinct
from xlnpl.errors import NUM, InputError
from xlnpl.inputs.cells import blanks, error_in, fold, incoming_error, shown
from xlnpl.inputs.rules import EPOCH, Day, Number, Reading

# A form wins over a rival that some cells demand only when this many times more cells demand it.
_MAJORITY = 10


@dataclass(frozen=True)
class _Kind:
    forms: Mapping[str, str]
    setting: str
    plain: str

    def remedy(self, forms: list[str], can_choose: bool) -> str:
        if not can_choose:
            return self.plain
        flags = " or ".join(f"--{self.setting.replace('_', '-')} {form}" for form in forms)
        return f"say which with {flags} (in a workbook, the {self.setting} setting)"


_DECIMAL = _Kind(
    {"point": "a decimal point", "comma": "a decimal comma"},
    "decimal",
    "write it without a thousands separator, and not with three decimals",
)
_ORDER = _Kind(
    {"dmy": "the day first", "mdy": "the month first", "ymd": "the year first"},
    "date_order",
    "write the dates as 2025-12-31",
)


class Column:
    """A column with its text read in every possible form, ready for one form to be chosen."""

    def __init__(self, cells: Array, rule: Number, can_choose: bool = False) -> None:
        self.cells, self.rule, self.can_choose = cells, rule, can_choose
        self.kind = _ORDER if isinstance(rule, Day) else _DECIMAL
        items = cells.tolist()
        kinds = set(map(type, items))
        self.blank = np.zeros(len(items), bool) if kinds == {float} else blanks(cells)
        text = kinds == {str} or (str in kinds and np.array([isinstance(cell, str) for cell in items]))
        self.text = np.flatnonzero(~self.blank & text)
        self.native = np.flatnonzero(~self.blank & ~np.asarray(text))
        texts = cells[self.text]
        self.readings = _date_readings(texts) if self.kind is _ORDER else _number_readings(texts, rule)
        valid = {form: ~np.isnan(values) for form, values in self.readings.items()}
        self.readable: Mask = np.logical_or.reduce(list(valid.values()))
        self.misses = {form: int((self.readable & ~ok).sum()) for form, ok in valid.items()}
        # The forms that read the most cells.
        self.forms = [form for form, missed in self.misses.items() if missed == min(self.misses.values())]

    def evidence(self) -> set[str]:
        """The forms that this column leaves possible for the file."""
        return set(self.forms)

    def _differ(self, forms: list[str]) -> Mask:
        stack = np.array([self.readings[form] for form in forms])
        return np.fmax.reduce(stack) > np.fmin.reduce(stack)

    def _choose(self, chosen: str | None, clue: set[str]) -> tuple[str, Mask]:
        """The column's form, and the cells that are too doubtful to read in it."""
        sure = np.zeros(len(self.text), bool)
        if chosen:
            return chosen, sure
        forms = self.forms
        missed = self.misses[forms[0]]
        if missed:
            rival = min(count for form, count in self.misses.items() if form != forms[0])
            return forms[0], sure if rival >= _MAJORITY * missed else self._differ(list(self.readings))
        if not clue.issuperset(forms):
            # Euros have two decimals, so another column's decimal mark does not make "62.500" a fraction.
            fitting = [f for f in forms if f in clue and not (self.rule.money and self._has_mills(f))]
            forms = fitting or forms
        return forms[0], self._differ(forms)

    def _has_mills(self, form: str) -> bool:
        other = self.readings["comma" if form == "point" else "point"]
        return bool((np.abs(self.readings[form]) < np.abs(other)).any())

    def read(self, chosen: str | None, clue: set[str]) -> Reading:
        form, doubtful = self._choose(chosen, clue)
        values = np.full(len(self.cells), np.nan)
        values[self.text] = np.where(doubtful, np.nan, self.readings[form])
        unread = np.isnan(values)
        reading = self.rule.checked(values, unread)
        reading.blank = self.blank
        for position in np.flatnonzero(unread[self.text]).tolist():
            reading.faults[int(self.text[position])] = self._fault(position, form, bool(doubtful[position]))
        native = self.rule.read(self.cells[self.native])
        reading.values[self.native] = native.values
        reading.faults |= {int(self.native[index]): fault for index, fault in native.faults.items()}
        if self.kind is _ORDER and not chosen:
            reading.faults |= self._half_converted(native.values)
        if self.rule.fraction:
            reading.faults = self._per_cent_column(reading) | reading.faults
        reading.values[list(reading.faults)] = np.nan
        return reading

    def _fault(self, position: int, form: str, doubtful: bool) -> InputError:
        cell = self.cells[self.text[position]]
        if code := error_in(cell):
            return incoming_error(cell, code)
        possible = [name for name, values in self.readings.items() if not np.isnan(values[position])]
        if doubtful:
            ways = " or ".join(self.kind.forms[name] for name in possible)
            return InputError(
                f"is {shown(cell)}, which could have {ways}: {self.kind.remedy(possible, self.can_choose)}."
            )
        if possible:
            return InputError(f"is {shown(cell)}, but the column has {self.kind.forms[form]}: write every row alike.")
        if self.kind is _ORDER:
            return InputError(f"is {shown(cell)}, which is not a date: write it as 2025-12-31 or 31/12/2025.")
        return InputError(
            f"is {shown(cell)}, which is not a number: enter a number, or leave it empty if there is none."
        )

    def _half_converted(self, serials: Floats) -> dict[int, InputError]:
        """Excel, expecting the month first, converts 03/04/2021 wrongly and leaves 25/04/2021 as text."""
        known = serials[~np.isnan(serials)]
        if len(known) < 2 or not any(self.misses[form] for form in ("dmy", "mdy")):
            return {}
        days = np.datetime64(EPOCH) + known.astype("timedelta64[D]")
        if (days - days.astype("datetime64[M]")).max() >= np.timedelta64(12, "D") or self._differ(["dmy", "mdy"]).any():
            return {}
        fault = InputError(
            "may have day and month swapped: only days up to 12 are dates here, and the rest are text. "
            f"Import the column again as text, or {self.kind.remedy(['dmy', 'mdy'], self.can_choose)}."
        )
        return dict.fromkeys(self.native.tolist(), fault)

    def _per_cent_column(self, reading: Reading) -> dict[int, InputError]:
        """Where most rates read 3.5 or 7, a 0.5 among them is a half per cent, not 50%."""
        refused = sum(fault.code == NUM for fault in reading.faults.values())
        passed = np.flatnonzero(~np.isnan(reading.values) & (reading.values != 0))
        if refused <= len(passed):
            return {}
        advice = "in a column that seems to be in per cent: write 7% or 0.07 throughout."
        bare = [i for i in passed.tolist() if "%" not in str(self.cells[i])]
        return {i: InputError(f"is {shown(self.cells[i])}, {advice}", NUM) for i in bare}


def read_columns(columns: Mapping[str, Column], decimal: str | None, date_order: str | None) -> dict[str, Reading]:
    """Read the columns of one table. One that cannot decide its own form takes the form that the others show."""
    readings: dict[str, Reading] = {}
    for kind, chosen in ((_DECIMAL, decimal), (_ORDER, date_order)):
        alike = {name: column for name, column in columns.items() if column.kind is kind}
        clue = set(kind.forms).intersection(*(column.evidence() for column in alike.values()))
        readings |= {name: column.read(chosen, clue) for name, column in alike.items()}
    return readings


def _numeral(group: str, mark: str) -> re.Pattern[str]:
    digits = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} '][0-9]{{3}})+)"
    return re.compile(rf"[+-]?(?:{digits}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]{{1,3}})?")


_NUMERALS = {"point": _numeral(",", "."), "comma": _numeral(".", ",")}
_TO_FLOAT = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}
_SIGNS = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2212": "-", "\u2019": "'"})
_CURRENCY = re.compile(r"\s*(?:€|euro?)\s*", re.IGNORECASE)
_PLAIN = re.compile(r"[0-9.\n]*")
_THREE_DECIMALS = re.compile(r"^[1-9][0-9]{0,2}\.[0-9]{3}$", re.MULTILINE)


def _bare(text: str, rule: Number) -> tuple[str, float]:
    """A numeral without its decoration, and what to divide it by."""
    text = text.strip().removeprefix("'")
    if not text.isascii():
        text = text.translate(_SIGNS)
    if rule.money and ("€" in text or "u" in text or "U" in text):
        text = _CURRENCY.sub("", text, 1)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    elif text.endswith("-"):
        # An accounting format shows a zero amount as a lone dash.
        text = "0" if text == "-" and rule.money else "-" + text[:-1].strip()
    if text.endswith("%") and not rule.money:
        return text[:-1].rstrip(), 100.0
    return text, 1.0


def _number_readings(texts: Array, rule: Number) -> dict[str, Floats]:
    items = texts.tolist()
    joined = "\n".join(items)
    if _PLAIN.fullmatch(joined) and not _THREE_DECIMALS.search(joined):
        try:
            values = np.array(list(map(float, items)))
        except ValueError:
            pass
        else:
            dotted = np.array(["." in text for text in items], bool)
            return {"point": values, "comma": np.where(dotted, np.nan, values)}
    codes, uniques = distinct(texts)
    bare = [_bare(text, rule) for text in uniques]
    readings = {}
    for form, numeral in _NUMERALS.items():
        valid, table = numeral.fullmatch, _TO_FLOAT[form]
        values = np.array([float(text.translate(table)) / scale if valid(text) else np.nan for text, scale in bare])
        readings[form] = values[codes]
    if rule.high <= 100:
        # A rate or a duration has no thousands, so the reading that finds some is no rival.
        point, comma = readings["point"], readings["comma"]
        readings = {
            "point": np.where(np.abs(point) > np.abs(comma), np.nan, point),
            "comma": np.where(np.abs(comma) > np.abs(point), np.nan, comma),
        }
    return readings


_MONTH_NAMES = (
    "gennaio january", "febbraio february", "marzo march", "aprile april", "maggio may", "giugno june",
    "luglio july", "agosto august", "settembre september sept", "ottobre october", "novembre november",
    "dicembre december",
)  # fmt: skip
_MONTHS = {key: n for n, names in enumerate(_MONTH_NAMES, 1) for name in names.split() for key in (name, name[:3])}
_CLOCK = re.compile(r"[T ]+\d{1,2}[:.]\d\d(?:[:.]\d\d(?:[.,]\d+)?)? ?(?:[AP]M|Z|[+-]\d\d:?\d\d)?$", re.IGNORECASE)
_THREE_PARTS = re.compile(r"(\w{1,9})([-/. ])\.? ?(\w{1,9})[-/.,]? ?[-/. ](\d{1,4})", re.ASCII)


def _serial(year: str, month: str, day: str) -> float:
    try:
        if len(year) not in (2, 4) or len(day) > 2:
            return np.nan
        number = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 50 else 1900)
        return float((date(number, _MONTHS.get(fold(month)) or int(month), int(day)) - EPOCH).days)
    except ValueError:
        return np.nan


def _date_forms(text: str) -> tuple[float, float, float]:
    """A text's serial number when read with the day, the month or the year first."""
    text = _CLOCK.sub("", text.translate(_SIGNS).strip().removeprefix("'"))
    only = np.nan
    if re.fullmatch(r"(19|20)[0-9]{6}", text):
        only = _serial(text[:4], text[4:6], text[6:])
    elif re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", text):
        only = float(text[:5])
    elif match := _THREE_PARTS.fullmatch(text):
        first, mark, second, third = match.groups()
        if first.isalpha():
            only = _serial(third, first, second)
        elif len(first) == 4:
            only = _serial(first, second, third)
        elif second.isalpha():
            only = _serial(third, second, first)
        else:
            year_first = _serial(first, second, third) if mark == "-" else np.nan
            return _serial(third, second, first), _serial(third, first, second), year_first
    return only, only, only


def _date_readings(texts: Array) -> dict[str, Floats]:
    codes, uniques = distinct(texts)
    serials = np.array([_date_forms(text) for text in uniques]).reshape(-1, 3)[codes]
    return dict(zip(_ORDER.forms, serials.T, strict=True))
