"""Groups that are sums of others, written "A+B", such as several age bands."""

from collections.abc import Callable
from functools import lru_cache

import pandas as pd

from pmcd_core.errors import RequestError
from pmcd_core.region.layers import Group

_UNKNOWN_KIND = "members"


def terms_of(text: str, is_known: Callable[[str], bool]) -> list[str]:
    """Split a sum into known names, which may hold a plus sign themselves; [] if it is not one.

    >>> terms_of("under 5 + 65+", {"under 5", "65+"}.__contains__)
    ['under 5', '65+']
    """
    terms, pending = [], ""
    pieces = text.split("+")
    for number, piece in enumerate(pieces, 1):
        pending += piece
        # An empty next piece means that the plus sign between them ends this name.
        ends_here = number == len(pieces) or pieces[number].strip()
        if ends_here and is_known(pending.strip()):
            terms.append(pending.strip())
            pending = ""
        else:
            pending += "+"
    return [] if pending else terms


@lru_cache(maxsize=32)
def sum_of_groups(groups: tuple[Group, ...]) -> Group:
    """Return one group with the members of several, which are taken not to overlap."""
    if len(groups) == 1:
        return groups[0]
    name = "+".join(group.name for group in groups)
    if len({group.name for group in groups}) < len(groups):
        raise RequestError(f"{name} counts a group twice. Name each once.")
    kinds = sorted({group.counted for group in groups} - {_UNKNOWN_KIND})
    if len(kinds) > 1:
        raise RequestError(f"{name} adds {' to '.join(kinds)}. Sum only groups of one kind.")
    first, *others = (group.title for group in groups)
    noun = f"{_UNKNOWN_KIND} of " if first.startswith(_UNKNOWN_KIND) else f"{groups[0].counted} "
    title = " or ".join([first, *(other.removeprefix(noun) for other in others)])
    counts = pd.DataFrame([group.counts for group in groups]).sum(min_count=1).to_numpy()
    return Group(name, counts, title, kinds[0] if kinds else _UNKNOWN_KIND)
