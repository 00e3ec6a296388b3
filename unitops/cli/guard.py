"""A wrapper for every command: it checks the files first, and reports on a long run."""

from typing import Any

from unitops.cli.failure import json_on_failure
from unitops.text import (
    Format,
    check_folder,
    check_output,
    forecasting,
    note_input,
    note_output,
    one_command,
)

# An option is an output if its help shows one of these.
_FORMATS: dict[str, Format] = {"FILE.csv": "CSV", "FILE.html": "HTML", "LAW.json": "JSON"}
_FOLDER = "DIR"
_INPUTS = {"case": "the case file", "table": "the table"}


def guard(command: Any) -> None:
    """Wrap the function behind one of Typer's commands."""
    callback = command.callback

    def guarded(**given: Any) -> Any:
        with one_command(), forecasting(given.get("progress") is not False):
            with json_on_failure(given.get("as_json", False)):
                for name in _INPUTS.keys() & given.keys():
                    note_input(given[name], _INPUTS[name])
                for option in command.params:
                    if (path := given.get(option.name)) is not None:
                        _check_output(path, option.metavar)
            return callback(**given)

    command.callback = guarded


def _check_output(path: Any, metavar: str | None) -> None:
    if metavar in _FORMATS:
        check_output(path, _FORMATS[metavar])
        note_output(path)
    elif metavar == _FOLDER:
        check_folder(path)
