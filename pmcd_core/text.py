"""Wording helpers, and ways to keep users' text as text."""

import re
import unicodedata

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_PLURAL_ENDINGS = {r"(?<=\w\w)ies$": "y", r"(ss|sh|ch|x)es$": r"\1", r"(?<=\w\w[^siu])s$": ""}


def spreadsheet_safe(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    >>> spreadsheet_safe("=1+1"), spreadsheet_safe("Mercy")
    ("'=1+1", 'Mercy')
    """
    return f"'{text}" if _FORMULA.match(text) else text


def undo_spreadsheet_safe(text: str) -> str:
    """The inverse of `spreadsheet_safe`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def slug(text: str) -> str:
    """A name that is safe for a file or a URL.

    >>> slug("../São Paulo, SP")
    'sao_paulo_sp'
    """
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub(r"[\W_]+", "_", bare.casefold()).strip("_")[:60] or "unnamed"


def spaced(facility_type: str) -> str:
    """A facility type as words."""
    return facility_type.replace("_", " ")


def singular(noun: str) -> str:
    """One of a facility type, which files often name in the plural.

    >>> singular("fire_stations"), singular("libraries"), singular("churches"), singular("campus")
    ('fire station', 'library', 'church', 'campus')
    """
    for ending, rest in _PLURAL_ENDINGS.items():
        if re.search(ending, spaced(noun)):
            return re.sub(ending, rest, spaced(noun))
    return spaced(noun)


def plural(noun: str) -> str:
    """The plural of a facility type; one that ends like a plural or in a digit is left alone.

    >>> plural("fire_station"), plural("pharmacy"), plural("schools"), plural("church")
    ('fire stations', 'pharmacies', 'schools', 'churches')
    """
    word = spaced(noun)
    if re.search(r"[^aeiou]y$", word):
        return word[:-1] + "ies"
    if word.endswith(("ss", "sh", "ch", "x")):
        return word + "es"
    return word if re.search(r"[s\d]$", word) else word + "s"


def heading(facility_type: str) -> str:
    """A facility type as a heading, such as "Fire stations"."""
    return capital(plural(facility_type))


def capital(words: str) -> str:
    """Words to begin a sentence with. Capitals further on are kept."""
    return words[:1].upper() + words[1:]


def roughly(amount: float) -> str:
    """An estimate, to three digits.

    >>> roughly(113_505_600), roughly(6_538_000), roughly(48_260), roughly(0)
    ('114 million', '6.54 million', '48,300', '0')
    """
    amount = float(f"{amount:.3g}")
    return f"{amount / 1e6:,g} million" if amount >= 1e6 else f"{amount:,.0f}"


def count(number: int, noun: str) -> str:
    """A number with its noun.

    >>> count(1, "tract"), count(2210, "tract")
    ('1 tract', '2,210 tracts')
    """
    return f"{number:,} {singular(noun) if number == 1 else plural(noun)}"


def listed(words: list[str]) -> str:
    """Words joined as in a sentence.

    >>> listed(["A"]), listed(["A", "B", "C"])
    ('A', 'A, B and C')
    """
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def names_or_count(names: list[str], noun: str) -> str:
    """Up to three names, or else their number.

    >>> names_or_count([*"ABC"], "type"), names_or_count([*"ABCD"], "type")
    ('A, B and C', '4 types')
    """
    return count(len(names), noun) if len(names) > 3 else listed(names)
