"""The command line. It only declares the commands; their work is imported when one runs, so that --help is instant."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from xlnpl import __version__
from xlnpl.errors import InputError
from xlnpl.resources import TEMPLATES

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

Force = Annotated[bool, typer.Option("--force", help="Replace the output if it exists.")]
Decimal = Annotated[str | None, typer.Option(help="point or comma, where a file leaves it open.", metavar="MARK")]


class Method(StrEnum):
    mle = "mle"
    ls = "ls"
    euler = "euler"
    corrected = "corrected"


def _version(wanted: bool) -> None:
    if wanted:
        print(f"xlnpl {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Value and provision Italian non-performing loans, in Excel and from files."""


@app.command()
def demo(folder: Annotated[Path | None, typer.Argument(help="A new folder. Default: xlnpl-demo.")] = None) -> None:
    """Write the templates, a synthetic tape and its report into a new folder."""
    from xlnpl.commands.templates import demo

    demo(folder)


@app.command()
def new(
    name: Annotated[str, typer.Argument(help=f"One of: {', '.join(TEMPLATES)}.")],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Default: NAME.xlsx, here.")] = None,
    force: Force = False,
) -> None:
    """Copy a template workbook."""
    from xlnpl.commands.templates import new

    print(f"Wrote {new(name, output, force)}")


@app.command()
def provision(
    tape: Annotated[Path, typer.Argument(help="The loan tape: CSV, text, xlsx, xls or ods.")],
    as_of: Annotated[str, typer.Option(help="The date of the provision, as 2025-12-31.", metavar="DATE")],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="An .xlsx report, or a .csv with a row for each loan.")
    ],
    assumptions: Annotated[
        Path | None, typer.Option(help="A provisioning workbook, or a table of setting and value.")
    ] = None,
    scenarios: Annotated[Path | None, typer.Option(help="Weighted scenarios.")] = None,
    courts: Annotated[Path | None, typer.Option(help="Your own court durations.")] = None,
    parameters: Annotated[Path | None, typer.Option(help="Price parameters, as from xlnpl calibrate.")] = None,
    model: Annotated[Path | None, typer.Option(help="A table of BEINF_FIT, for the unsecured loans.")] = None,
    satellite: Annotated[
        Path | None, typer.Option(help="A table of SURTS_FIT, to make the model forward-looking.")
    ] = None,
    macro: Annotated[Path | None, typer.Option(help="The satellite's scenarios.")] = None,
    sheet: Annotated[
        str | None, typer.Option(help="The tape's sheet, where several could be it.", metavar="NAME")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(help='Map a header, as in "ead=Saldo". Repeat as needed.', metavar="FIELD=HEADER"),
    ] = None,
    decimal: Decimal = None,
    date_order: Annotated[
        str | None, typer.Option(help="dmy, mdy or ymd, where the tape leaves it open.", metavar="ORDER")
    ] = None,
    skip_invalid: Annotated[
        bool, typer.Option("--skip-invalid", help="Provision the good rows, and list the others as rejected.")
    ] = False,
    force: Force = False,
) -> None:
    """Provision a loan tape."""
    from xlnpl.commands import options
    from xlnpl.commands.provision import provision

    tables = {
        "Scenarios": scenarios,
        "Courts": courts,
        "Parameters": parameters,
        "Model": model,
        "Satellite": satellite,
        "Macro": macro,
    }
    dialect = options.dialect(decimal, date_order, column or [])
    provision(tape, options.day(as_of), output, assumptions, tables, dialect, sheet, skip_invalid, force)


@app.command()
def calibrate(
    files: Annotated[list[Path], typer.Argument(help="OMI downloads: zips, CSVs or a folder.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The .xlsx to write.")],
    method: Annotated[Method, typer.Option(help="The estimator, as in EOU_FIT.")] = Method.mle,
    decimal: Decimal = None,
    force: Force = False,
) -> None:
    """Fit price parameters for every province from the Agenzia delle Entrate's OMI files."""
    from xlnpl.commands import options
    from xlnpl.commands.calibrate import calibrate

    calibrate(files, output, method.value, options.dialect(decimal, None, []), force)


@app.command()
def build_addin(file: Annotated[Path, typer.Argument(help="The .xlam to write.")], force: Force = False) -> None:
    """Build the Excel add-in, on any system."""
    from xlnpl.commands.addin import build

    build(file, force)


@app.command()
def install() -> None:
    """Build the add-in, place it in Excel's start-up folder, and point it at this Python (Windows)."""
    from xlnpl.commands.addin import install

    install()


@app.command()
def uninstall() -> None:
    """Remove the add-in and its settings (Windows)."""
    from xlnpl.commands.addin import uninstall

    uninstall()


@app.command()
def doctor() -> None:
    """Check the known causes of failure, and give the remedy for each."""
    from xlnpl.commands.addin import doctor

    raise typer.Exit(0 if doctor() else 1)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A console that cannot show a letter of a loan's id must not lose the message.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="xlnpl")
    except InputError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        sys.exit(
            f"Error: {error.filename or 'A file'} could not be read or written ({error.strerror or error}). Nothing "
            "was changed."
        )
