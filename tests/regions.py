"""Small made-up regions and problems."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pmcd_core import Group, Region
from pmcd_core.geometry.feasible_region import build_feasible_region
from pmcd_core.geometry.mesh import build_mesh
from pmcd_core.solvers.continuous.problem import Problem
from tests.travel.network.towns import grid


def squares(columns, rows, side=1.0, corner=(0.0, 0.0)):
    x, y = np.meshgrid(np.arange(columns) * side + corner[0], np.arange(rows) * side + corner[1])
    return shapely.box(x, y, x + side, y + side).ravel()


def problem_of(shapes, weights, **options):
    shapes = np.array(shapes)
    return Problem(
        build_mesh(shapes, np.array(weights, float)), build_feasible_region(shapes, 1e-6), **options
    )


def lumpy_problem(seed=0, **options):
    """A six by six grid whose densities differ widely."""
    return problem_of(squares(6, 6), np.random.default_rng(seed).lognormal(0, 1.2, 36), **options)


def town(seed=0, clinics=7, extra=(), corner=(10.0, 50.0)):
    """Thirty-six tracts, the first six empty, with clinics at random and any extra rows."""
    rng = np.random.default_rng(seed)
    population = rng.lognormal(6, 1, 36).round()
    population[:6] = 0
    tracts = gpd.GeoDataFrame(
        {"geoid": [f"{n:03}" for n in range(36)], "population": population},
        geometry=squares(6, 6, 0.01, corner),
        crs=4326,
    )
    places = (rng.uniform(0.002, 0.058, (clinics, 2)) + corner).round(6)
    rows = [
        ("clinic", f"Clinic {n}", (lon + 180) % 360 - 180, lat)
        for n, (lon, lat) in enumerate(places)
    ]
    return Region(
        "town", tracts, pd.DataFrame([*rows, *extra], columns=["type", "name", "lon", "lat"])
    )


def layered_town(**options):
    """The town with two groups, three districts, and streets every 0.005° with some one-way."""
    region, rng = town(**options), np.random.default_rng(5)
    population = region.tracts["population"].to_numpy()
    groups = (
        Group(
            "older", (population * np.tile([0.9, 0.5, 0.1, 0.1, 0, 0], 6)).round(), "older people"
        ),
        Group("no_car", (population * rng.uniform(0, 0.2, 36)).round(), counted="households"),
    )
    lines = grid(13, 0.005, (10.0, 50.0))
    rules = {
        "walk": True,
        "drive": True,
        "oneway": np.where(np.arange(len(lines)) // 12 % 4 == 1, 1, 0)
        * (np.arange(len(lines)) < 156),
        "speed_kmh": rng.choice([20.0, 50.0], len(lines)),
        "speed_posted": True,
    }
    return replace(
        region,
        groups=groups,
        districts=tuple(np.repeat(["South", "Middle", "North"], 12).tolist()),
        streets=gpd.GeoDataFrame(rules, geometry=lines, crs=4326),
    )


def named_town():
    """The layered town, whose streets run east as "Street 0" to 12, and north as avenues."""
    region = layered_town()
    west, south, east, _ = region.streets.bounds.to_numpy().T
    names = [
        f"Avenue {round((w - 10) / 0.005)}" if w == e else f"Street {round((s - 50) / 0.005)}"
        for w, s, e in zip(west, south, east, strict=True)
    ]
    return replace(region, streets=region.streets.assign(name=names))
