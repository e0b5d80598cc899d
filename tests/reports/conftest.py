import pytest


@pytest.fixture(autouse=True)
def quick(small_pictures, few_demand_points):
    pass
