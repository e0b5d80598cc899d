"""The usual alternatives, which aggregate each tract to its centroid."""

import multiprocessing
import os
import signal
import time
from multiprocessing.connection import Connection

import numpy as np
import shapely
from scipy import sparse
from scipy.optimize import LinearConstraint, milp
from scipy.spatial.distance import cdist

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.study_area import StudyArea


def _centroids(study_area: StudyArea) -> tuple[Floats, Floats]:
    inhabited = study_area.population > 0
    centroids = shapely.centroid(study_area.shapes[inhabited])
    return shapely.get_coordinates(centroids), study_area.population[inhabited]


def k_means(study_area: StudyArea, p: int) -> tuple[Floats, float] | None:
    """Return the best of ten runs of population-weighted k-means, and the seconds taken."""
    from sklearn.cluster import KMeans

    points, weights = _centroids(study_area)
    if p > len(points):
        return None
    began = time.perf_counter()
    model = KMeans(p, n_init=10, random_state=0).fit(points, sample_weight=weights)
    return model.cluster_centers_, time.perf_counter() - began


def centroid_covering(
    study_area: StudyArea, p: int, radius: float, limit_s: float
) -> tuple[Floats, float, bool] | None:
    """Solve the maximal covering problem (Church and ReVelle 1974) on the centroids.

    Return the sites, the seconds taken, and whether the sites are proven best for that model.
    """
    points, weights = _centroids(study_area)
    count, began = len(points), time.perf_counter()
    covers = sparse.csr_array(cdist(points, points) <= radius, dtype=float)
    # The variables say whether each centroid has a site, and then whether it is covered.
    is_site = np.repeat([1.0, 0.0], count)
    found = milp(
        np.concatenate([np.zeros(count), -weights]),
        constraints=[
            LinearConstraint(sparse.hstack([covers, -sparse.eye_array(count)]), lb=0),
            LinearConstraint(is_site, ub=p),
        ],
        integrality=is_site,
        bounds=(0, 1),
        options={"time_limit": limit_s},
    )
    if found.x is None:
        return None
    return points[found.x[:count] > 0.5], time.perf_counter() - began, found.status == 0


def spopt_p_median(study_area: StudyArea, p: int, limit_s: float) -> tuple[Floats, float] | None:
    """Return spopt's p-median sites and the seconds taken, or None if it runs out of time."""
    points, weights = _centroids(study_area)
    found = spopt_on_matrix(cdist(points, points), weights, p, limit_s)
    return found and (points[found[0]], found[1])


def spopt_on_matrix(
    matrix: Floats, weights: Floats, p: int, limit_s: float
) -> tuple[Ints, float] | None:
    """Do the same for a matrix of distances, and return the chosen columns."""
    context = multiprocessing.get_context("spawn")
    mine, theirs = context.Pipe()
    # A process of its own, since the solver's limit does not cover building the model.
    process = context.Process(target=_spopt, args=(matrix, weights, p, limit_s, theirs))
    process.start()
    theirs.close()
    try:
        mine.recv()
        began = time.perf_counter()
        return (mine.recv(), time.perf_counter() - began) if mine.poll(limit_s) else None
    except EOFError:
        return None
    finally:
        if process.pid and process.is_alive():
            os.killpg(process.pid, signal.SIGKILL)
        process.join()


def _spopt(matrix: Floats, weights: Floats, p: int, limit_s: float, pipe: Connection) -> None:
    os.setsid()
    import pulp
    from spopt.locate import PMedian

    pipe.send("imported")
    deadline = time.perf_counter() + 0.9 * limit_s
    model = PMedian.from_cost_matrix(matrix, weights, p)
    solver = pulp.PULP_CBC_CMD(msg=False, timeLimit=max(deadline - time.perf_counter(), 1))
    model.solve(solver, results=False)
    pipe.send(np.flatnonzero([site.value() > 0.5 for site in model.fac_vars]))
