"""Telling counts from rates, shares and other numbers that cannot be added up."""

import re
from collections.abc import Iterable

import numpy as np

from pmcd_core.arrays import Floats

_SHARE = re.compile(
    r"%|\b(pct\w*|perc|percent\w*|prc|share|prop|proportion|frac|fraction|anteil|prozent|"
    r"porcentaje|porcentagem|pourcentage|percentage|andel|aandeel)\b| (pc|pct)$|"
    r"^(ep|mp|epl|rpl|spl|pc) |^dp\d\d \d+ pe$"
)
_RATE = re.compile(
    r"dens|dicht[eh]|tetthet|täthet|tæthed|tiheys|gęstość|gestosc|hustota|sűrűség|yoğunlu|плотност|"
    r"密度|밀도|率|平均|durchschnitt|gemiddeld|\b(promedio|moyenne?|mediana)\b|"
    r"(renta|renda|edad|idade) m[eé]dia|"
    r"\b(pop ?den|rate|ratio|per|taux|tasa|taxa|quote|index|"
    r"score|rank|median|med|mean|avg|average|growth|change|moe|margin)\b|"
    r"km ?[2²]|sq ?(km|mi)|^[bc]\d{5} \d{3} m$|"
    r" (ha|hectare|acre|km|sq ?m)$|^(mhi|medinc|b ?(01002|19013|19301|25064|25077))\b"
)
_AMOUNT = re.compile(
    r"\b(income|rent|price|area|aland|awater|acres|hectares|length|leng|year|date|age|elevation|"
    r"einkommen|inkomen|revenus?|renta|ingresos?|renda|reddito|fläche|flaeche|superficie|área|"
    r"oppervlakte)\b( \d{4})?$"
)
_MARGIN = re.compile(r"^M(?=_)|(?<=[a-z\d])M$|(?<=^\w{4})M(?=\d{3}$)")
_THRESHOLD = re.compile(
    r"\b(below|under|above|over|low|high|with|without|no|working|school|"
    r"baj[oa]s?|baix[oa]s?|basso|bas|faibles?|niedrig\w*|laag|sin|sem|sans|ohne)\b"
)


def words_of(column: str) -> str:
    """A column's name as words.

    >>> words_of("PopDensity_2020"), words_of("E_AGE65")
    ('pop density 2020', 'e age 65')
    """
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z]{3})(?=\d)|(?<=\d)(?=[A-Za-z])", " ", column)
    return " ".join(re.sub(r"[^\w%²]|_", " ", parted).lower().split())


def not_a_count(column: str, values: Floats) -> str:
    """What a column's name says that it holds instead of counts; empty if it may hold counts."""
    words, known = words_of(column), values[values >= 0]
    are_whole = bool((known == np.round(known)).all())
    # "Households under 50% of the median income" are a count.
    if are_whole and _THRESHOLD.search(words) and (known > 100).any():
        return ""
    if _SHARE.search(words):
        return "a share"
    if _RATE.search(words):
        return "a rate, a density or an average"
    return "an amount" if _AMOUNT.search(words) and not _THRESHOLD.search(words) else ""


def is_margin(column: str, columns: Iterable[str]) -> bool:
    """Whether a column has an M where its estimate's has an E, as M_POV and povM have."""
    estimates = {f"{column[: m.start()]}E{column[m.end() :]}" for m in _MARGIN.finditer(column)}
    return not estimates.isdisjoint(columns)


def has_fractions(values: Floats) -> bool:
    """Whether many of the values are not whole."""
    known = values[values > 0]
    return bool((np.abs(known - np.round(known)) > 1e-6).sum() > len(known) / 4)
