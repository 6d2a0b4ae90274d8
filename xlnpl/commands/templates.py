"""xlnpl new and xlnpl demo."""

import shutil
from itertools import count
from pathlib import Path

from xlnpl import resources
from xlnpl.errors import InputError
from xlnpl.files.output import require_suffix, whole_file


def new(name: str, output: Path | None, force: bool) -> Path:
    name = name.lower().removesuffix(".xlsx")
    if name not in resources.TEMPLATES:
        raise InputError(f'There is no template "{name}": choose from {", ".join(resources.TEMPLATES)}.')
    target = output or Path(f"{name}.xlsx")
    require_suffix(target, ".xlsx")
    with whole_file(target, force, [resources.template(name)]) as scratch:
        shutil.copyfile(resources.template(name), scratch)
    return target


def demo(folder: Path | None) -> None:
    from xlnpl.commands.provision import provision
    from xlnpl.files.output import write_csv
    from xlnpl.inputs.headers import Dialect
    from xlnpl.inputs.rules import datetimes
    from xlnpl.sheets import samples

    if folder is None:
        names = (Path("xlnpl-demo" + f"-{n}" * (n > 1)) for n in count(1))
        folder = next(path for path in names if not path.exists())
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} already exists and is not an empty folder: choose another name.")
    folder.mkdir(parents=True, exist_ok=True)
    for name in resources.TEMPLATES:
        new(name, folder / f"{name}.xlsx", False)
    tape = samples.tape()
    tape.columns |= {name: datetimes(tape[name]) for name in ("default_date", "origination_date")}
    with whole_file(folder / "synthetic-tape.csv") as scratch:
        write_csv(tape, scratch)
    print("A synthetic tape, under the default assumptions:")
    provision(folder / "synthetic-tape.csv", samples.AS_OF, folder / "report.xlsx", None, {}, Dialect())
    print(f"The templates are in {folder}. Start with provisioning.xlsx.")
