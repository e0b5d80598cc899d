import pytest

from pmcd_core.data.download.names import parse_place
from pmcd_core.data.download.progress import silent
from pmcd_core.data.download.search import find_place
from pmcd_core.errors import RequestError


def find(text, kind=None):
    return find_place(parse_place(text, kind), silent)


@pytest.mark.parametrize(
    ("text", "kind", "title"),
    [
        ("  madison   wisconsin ", None, "Madison, WI"),
        ("Madison, WI, USA", None, "Madison, WI"),
        ("Madison city, WI", None, "Madison, WI"),
        ("Chicago", None, "Chicago, IL"),
        ("Saint Louis, MO", None, "St. Louis, MO"),
        ("St Louis County, Missouri", None, "St. Louis County, MO"),
        ("Dane, WI", None, "Dane, WI"),
        ("Dane, WI", "county", "Dane County, WI"),
        ("Waukesha, WI", None, "Waukesha County, WI"),
        ("Nashville, TN", None, "Nashville, TN"),
        ("Nashville-Davidson, TN", None, "Nashville, TN"),
        ("Indianapolis, IN", None, "Indianapolis, IN"),
        ("Lexington, KY", None, "Lexington, KY"),
        ("Ventura, CA", None, "San Buenaventura (Ventura), CA"),
        ("La Canada Flintridge, CA", None, "La Cañada Flintridge, CA"),
        ("Madison, WI metro area", None, "Madison metro area, WI"),
        ("Chicago MSA", None, "Chicago-Naperville-Elgin metro area, IL-IN"),
        ("Naperville, IL", "metro", "Chicago-Naperville-Elgin metro area, IL-IN"),
        ("Chicago-Naperville-Elgin, IL-IN", None, "Chicago-Naperville-Elgin metro area, IL-IN"),
        ("Los Angeles-Long Beach, CA", None, "Los Angeles-Long Beach-Anaheim metro area, CA"),
    ],
)
def test_names_as_people_write_them(text, kind, title):
    assert find(text, kind).title == title


@pytest.mark.parametrize(
    ("text", "name", "codes"),
    [
        ("Washington, D.C.", "Washington", ["DC"]),
        ("New York", "New York", []),
        ("New York New York", "New York", ["NY"]),
        ("Charleston West Virginia", "Charleston", ["WV"]),
        ("Metropolis, IL", "Metropolis", ["IL"]),
    ],
)
def test_states_are_told_from_names(text, name, codes):
    query = parse_place(text)
    assert (query.name, [state.code for state in query.states]) == (name, codes)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("Madison", None),
        ("Nashville", None),
        ("Pewaukee, WI", None),
        ("Twin, WI", None),
        ("St. Louis, MO", "county"),
    ],
)
def test_each_candidate_of_an_ambiguous_name_can_be_typed_back(text, kind):
    with pytest.raises(RequestError, match="fits 2 places") as caught:
        find(text, kind)
    candidates = str(caught.value).split("one of: ")[1].removesuffix(".").split("; ")
    assert len({find(candidate, kind).geoid for candidate in candidates}) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Madisson, WI", "in Wisconsin. Did you mean: Madison city, WI"),
        ("Chicago, IN", "no city or county called 'Chicago' in Indiana"),
        ("Hagåtña", "no city or county"),
        ("Paris, France", "'France' is not a US state"),
        (" , ", "not the name of a place"),
        ('x"];out;\n../y, WI', "no city or county"),
    ],
)
def test_unknown_names_get_one_line(services, text, message):
    with pytest.raises(RequestError, match=message) as caught:
        find(text)
    assert "\n" not in str(caught.value)
    assert all(request.endswith("_500k.zip") for request in services.requests)


def test_a_kind_that_contradicts_the_name_is_refused():
    with pytest.raises(RequestError, match="names a metro area, not a city"):
        parse_place("Madison metro area, WI", "city")
