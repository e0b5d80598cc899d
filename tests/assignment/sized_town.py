"""The made-up town with sizes."""

from dataclasses import replace

from tests.model.oracle import TOWN

BEDS = [10.0, 20, 30, 40, 50, 60, 90]


def sized(beds=BEDS):
    facilities = TOWN.facilities.assign(capacity=beds)
    return replace(TOWN, facilities=facilities, capacity_units={"clinic": "beds"})
