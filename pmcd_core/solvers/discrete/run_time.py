"""Roughly how long a discrete search takes on two cores."""

from pmcd_core.solvers.settings import Settings

# The seconds with no streets at all, for a search and for each change of a plan.
_SEARCH_SECONDS = {"quick": 2.0, "standard": 8.0, "thorough": 120.0}
_CHANGE_SECONDS = {"quick": 0.1, "standard": 0.2, "thorough": 0.8}
# Columns take longer with more junctions, until their budget of work is used up.
_MATRIX_SECONDS_PER_JUNCTION, _MOST_MATRIX_SECONDS = 1.5e-5, 7.0
_SCORE_SECONDS_PER_JUNCTION = 2.5e-7
_MATRICES_PER_SEARCH, _SCORES_PER_SEARCH, _SCORES_PER_CHANGE, _CHANGES_PER_MATRIX = 5, 40, 3, 20
_SECONDS_PER_SITE = 0.006


def expected_seconds(junctions: int, p: int, changes: int | None, settings: Settings) -> float:
    """The time for p sites, or for a plan of so many changes, to within a factor of three.

    >>> usual = Settings()
    >>> expected_seconds(9000, 9, None, usual) < 60 < expected_seconds(10**6, 9, 200, usual)
    True
    """
    matrix = min(junctions * _MATRIX_SECONDS_PER_JUNCTION, _MOST_MATRIX_SECONDS)
    score = junctions * _SCORE_SECONDS_PER_JUNCTION
    if changes is None:
        own = _SEARCH_SECONDS[settings.effort] + p * _SECONDS_PER_SITE
        return own + _MATRICES_PER_SEARCH * matrix + _SCORES_PER_SEARCH * score
    each = _CHANGE_SECONDS[settings.effort] + _SCORES_PER_CHANGE * score
    return changes * each + (1 + changes / _CHANGES_PER_MATRIX) * matrix
