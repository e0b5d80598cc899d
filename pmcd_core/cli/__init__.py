"""The pmcd command."""

import argparse
import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from pmcd_core.cli.interrupts import INTERRUPTED, prompt_interrupts
from pmcd_core.cli.overrides import LastValue
from pmcd_core.errors import CaveatWarning, PmcdError, PmcdWarning
from pmcd_core.version import __version__

# Each is a module with add_arguments(parser) and run(args). Only the one in use is imported.
_COMMANDS = {
    "app": "start the app in a browser (the default)",
    "evaluate": "measure today's facilities",
    "solve": "find the best allocation, or plan a few changes",
    "table": "print the paper's Tables 1 to 3 for a folder of regions",
    "fetch": "download any city by name, or a US county or metro area",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.register("action", None, LastValue)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"pmcd: {message}. See '{self.prog} --help'.\n")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""
    # On its way out Python would search all that imports and compiling have left, for a second.
    atexit.register(gc.freeze)
    try:
        with prompt_interrupts():
            return _run(list(sys.argv[1:] if arguments is None else arguments))
    except KeyboardInterrupt:
        return INTERRUPTED


def _run(words: list[str]) -> int:
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "app")
    parser = _Parser(prog="pmcd", description="How well placed are a city's facilities?")
    parser.add_argument("--version", action="version", version=f"pmcd {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, purpose in _COMMANDS.items():
        # Abbreviated flags would stop working as soon as a new flag shared their beginning.
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if name == words[0]:
            module = import_module(f"{__name__}.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    args = parser.parse_args(words, argparse.Namespace(words=words))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", PmcdWarning)
            # These are printed with the result.
            warnings.simplefilter("ignore", CaveatWarning)
            warnings.showwarning = lambda message, *_, **__: print(
                f"Warning: {message}", file=sys.stderr
            )
            args.run(args)
        sys.stdout.flush()
    except PmcdError as error:
        print("pmcd:", *str(error).splitlines(), file=sys.stderr)
        return 1
    except BrokenPipeError:
        # The reader, such as `head`, has all it wants; Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
