"""How long a plan with freely placed sites takes."""

from pmcd_core.solvers.continuous.greedy import TRIALS
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import Action

# CPU time for one change at the standard effort, measured on the bundled Chicago.
_SECONDS_PER_CHANGE = {"add": 0.05, "close": 0.05, "move": 0.3}


def plan_seconds(action: Action, k: int, settings: Settings) -> float:
    """Estimate the time for k changes, which grows with the trials that the effort allows.

    >>> plan_seconds("add", 10, Settings()) < 5 < 120 < plan_seconds("move", 500, Settings())
    True
    """
    return k * _SECONDS_PER_CHANGE[action] * TRIALS[settings.effort] / TRIALS["standard"]
