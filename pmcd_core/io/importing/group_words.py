"""What a column of counts is called in a sentence, and what it counts."""

import re

from pmcd_core.io.importing.quantities import words_of

# The Social Vulnerability Index, the Food Access Research Atlas and the American Community Survey.
_KNOWN = {
    "E_NOVEH": "households without a vehicle",
    "E_HH": "households",
    "E_HU": "homes",
    "E_SNGPNT": "single-parent households",
    "E_CROWD": "crowded households",
    "E_HBURD": "households burdened by housing costs",
    "E_MOBILE": "mobile homes",
    "E_MUNIT": "homes in large buildings",
    "E_TOTPOP": "residents",
    "E_POV": "residents in poverty",
    "E_POV150": "residents below 150% of the poverty line",
    "E_UNEMP": "unemployed residents",
    "E_UNINSUR": "residents without health insurance",
    "E_NOHSDP": "adults without a high school diploma",
    "E_AGE65": "residents aged 65 and over",
    "E_AGE17": "residents aged under 18",
    "E_DISABL": "residents with a disability",
    "E_MINRTY": "minority residents",
    "E_LIMENG": "residents with limited English",
    "TRACTHUNV": "households without a vehicle",
    "TRACTSNAP": "households that receive SNAP benefits",
    "TRACTLOWI": "residents with a low income",
    "B08201_002E": "households without a vehicle",
    "B17001_002E": "residents in poverty",
}
_REWORDINGS = {
    r"^(num|number|count|n|total|tot|est|e|tract)( of)? | (count|total|est)$": "",
    r"\b(hh|hhs|hhlds?|household)\b": "households",
    r"\b(pop|population|persons)\b": "residents",
    r"\b(with )?(no|zero|without( a)?) ?(veh|vehicles?)( available)?\b": "without a vehicle",
    r"\b(with )?(no|zero|without( a)?) ?cars?\b": "without a car",
    r"\bwith disability$|^disability$": "with a disability",
    r"(^|(?<=residents )|(?<=households ))no ": "without ",
    r"^(renter|owner) occupied$": r"\1-occupied homes",
    r"^(black|hispanic) or (african american|latino)$": r"\1",
    r"^poverty$": "in poverty",
    r"\bage (?=\d|under|over)": "aged ",
    r"^(?=(under|over) \d+$|\d+ (plus|and over)$)": "aged ",
    r"(?<=\d) (plus|up)$": " and over",
    r"(?<=aged )(\d+) (\d+)$": r"\1 to \2",
    r"^(without .*) (households|residents)$": r"\2 \1",
    r"^residents (?=(white|black|hispanic|latino|asian|minority|male|female)$)": "",
}
_THINGS = r"households|families|homes|dwellings|housing units|jobs|businesses"
_PEOPLE = (
    r"residents|people|children|kids|adults|seniors|women|men|students|pupils|workers|veterans|"
    r"renters|patients|voters|immigrants|pensioners"
)
_KINDS_OF_PEOPLE = (
    r"((non )?(white|black|hispanic|latino|asian|native|indigenous|minority|elderly|disabled|"
    r"unemployed|uninsured|poor|young|older|male|female|foreign born|low income) ?)+"
)
_HOUSEHOLDS_ABROAD = r"haushalt|huishouden|menage|ménage|hogar|domicilio|domicílio|famiglie"
_HOUSEHOLD_TABLES = r"[BC](08201|11|19001|22|25|28002)\d*_\d+E?"


def group_words(column: str) -> tuple[str, str]:
    """A group's title, and what its counts are of. A name that does not say gives "members".

    >>> group_words("households_no_vehicle"), group_words("aged_65_plus")
    (('households without a vehicle', 'households'), ('residents aged 65 and over', 'residents'))
    """
    column = re.sub(r"(?i)^gro?u?p[ _]+(?=\w{2})", "", column)
    words = _KNOWN.get(column.upper(), "")
    if not words:
        words = words_of(column.replace("+", " plus"))
        for pattern, replacement in _REWORDINGS.items():
            words = re.sub(pattern, replacement, words)
        words = re.sub(r"\b(black|hispanic|latino|asian)\b", lambda m: m[0].title(), words)
    if noun := re.search(rf"\b({_THINGS}|{_PEOPLE})\b", words):
        return words, noun[0] if re.fullmatch(_THINGS, noun[0]) else "residents"
    if re.fullmatch(r"without a (vehicle|car)", words):
        return f"households {words}", "households"
    if re.match(r"aged |in poverty|with a disability", words):
        return f"residents {words}", "residents"
    if re.fullmatch(_KINDS_OF_PEOPLE, words, re.IGNORECASE):
        return f"{words} residents", "residents"
    if re.search(_HOUSEHOLDS_ABROAD, words) or re.fullmatch(_HOUSEHOLD_TABLES, column.upper()):
        return f"households in “{column}”", "households"
    return f"members of “{column.replace('_', ' ')}”", "members"
