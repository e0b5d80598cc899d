"""Saying so when a flag is given twice, and only its last value counts."""

import argparse
import sys
from typing import Any


class LastValue(argparse.Action):
    """Stores a value as argparse does by default, with a notice if it overrides another."""

    def __call__(self, parser: Any, args: Any, value: Any, option_string: Any = None) -> None:
        typed = vars(args).setdefault("typed_values", {})
        mention_override(option_string, typed.get(self.dest, value), value)
        typed[self.dest] = value
        setattr(args, self.dest, value)


def mention_override(flag: str, earlier: object, later: object) -> None:
    """Print a notice if the two values of a flag differ."""
    if earlier != later:
        cure = f" To add them up, write {flag} {earlier}+{later}." * (flag == "--serve")
        print(f"Note: {flag} {later} overrides {flag} {earlier}.{cure}", file=sys.stderr)
