"""Names that differ only in how they were typed."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

_INVISIBLE = re.compile("[\u200b\u200e\u200f\ufeff]")
_GAP = re.compile(r"[\s_]+|(?<=[^\W\d])-(?=[^\W\d])")
_NOTE = "Spellings taken as one facility type: "


def name_key(name: str) -> str:
    """What all spellings of a name share.

    >>> name_key(" Fire  Station"), name_key("FIRE-STATION"), name_key("grade A-")
    ('fire_station', 'fire_station', 'grade_a-')
    """
    text = _INVISIBLE.sub("", unicodedata.normalize("NFKC", name)).casefold()
    return "_".join(filter(None, _GAP.split(text)))


def spellings_of(names: Iterable[str]) -> dict[str, list[str]]:
    """The spellings of each name, by its key: the plainest first, or else the commonest."""
    found: dict[str, list[str]] = {}
    for name, _ in Counter(names).most_common():
        found.setdefault(name_key(name), []).append(name)
    return {key: sorted(each, key=key.__ne__) for key, each in found.items()}


def is_spelling_note(note: str) -> bool:
    """Whether a region's note is the one that `with_spelling_note` adds."""
    return note.startswith(_NOTE)


def with_spelling_note(notes: Iterable[str], spellings: dict[str, list[str]]) -> tuple[str, ...]:
    """Notes that say which types are spelled in several ways now, and not which once were."""
    kept = tuple(note for note in notes if not is_spelling_note(note))
    mixed = [", ".join(map(repr, each[:6])) for each in spellings.values() if len(each) > 1]
    more = f"; and those of {len(mixed) - 5:,} more types" if len(mixed) > 5 else ""
    return (*kept, f"{_NOTE}{'; '.join(mixed[:5])}{more}.") if mixed else kept
