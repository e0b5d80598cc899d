import pytest

from pmcd_core.errors import PmcdWarning, RequestError
from pmcd_core.io.download.download_progress import silent
from pmcd_core.io.download.place_names import PlaceError, parse_place
from pmcd_core.io.download.place_search import find_place
from tests.io.download.services import FORBIDDEN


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
        ("Brookhaven town, NY", None, "Brookhaven town, NY"),
        ("Town of Brookhaven, New York", None, "Brookhaven town, NY"),
        ("Brookhaven, NY", "town", "Brookhaven town, NY"),
        ("West Hartford, CT", None, "West Hartford, CT"),
        ("Canton Township, IN", None, "Canton charter township, IN"),
        ("Center, Lake County, IN", None, "Center township, IN"),
        ("Lemay", None, "Lemay township, MO"),
        ("Los Angeles, CA", None, "Los Angeles, CA"),
        ("San Fernando Valley, CA", None, "San Fernando Valley CCD, CA"),
        ("Spring Hill CDP, CA", None, "Spring Hill, CA"),
        ("Ashland micro area, IN", None, "Ashland micro area, IN"),
        ("West New York", None, "West New York, MO"),
        ("Port Washington", None, "Port Washington, NY"),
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
    ("text", "kind", "places"),
    [
        ("Madison", None, 3),
        ("Nashville", None, 2),
        ("Pewaukee, WI", None, 2),
        ("Twin, WI", None, 2),
        ("St. Louis, MO", "county", 2),
        ("Brookhaven, NY", None, 2),
        ("Hempstead, NY", None, 2),
        ("Fairfield, CT", None, 2),
        ("Center township, IN", None, 2),
        ("Ashland", "metro", 2),
        ("Unionn, IL", None, 1),
        ("Spring Hil, CA", None, 2),
        ("Louisvile, KY", None, 2),
    ],
)
def test_each_suggestion_can_be_typed_back(text, kind, places):
    with pytest.raises(PlaceError) as caught:
        find(text, kind)
    assert "; ".join(caught.value.suggestions) in str(caught.value)
    assert len({find(label, kind).geoid for label in caught.value.suggestions}) == places


def test_a_suggestion_is_as_plain_as_will_do():
    with pytest.raises(PlaceError, match="Fairfield County, CT; Fairfield town, CT"):
        find("Fairfield, CT")
    with pytest.raises(PlaceError, match="Center township, Lake County, IN"):
        find("Center, IN")
    with pytest.raises(PlaceError, match="Union city 1700001, IL"):
        find("Unionn, IL")
    assert find("Union city 1700001, IL").geoid == "1700001"


def test_a_city_prevails_over_a_smaller_town_and_says_so(services):
    assert find("Madison, WI").notes == (
        "This is Madison city, WI. The name also fits: Madison town, WI.",
    )
    assert not any("us_county" in request for request in services.requests)


def test_a_city_is_found_without_the_list_of_towns_with_a_notice(services):
    services.fail("cousub", FORBIDDEN)
    with pytest.warns(PmcdWarning, match="may have the same name.*403"):
        assert find("Madison, WI").title == "Madison, WI"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Madisson, WI", "in Wisconsin, nor any town. Did you mean: Madison city, WI"),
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
