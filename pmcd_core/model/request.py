"""What is asked of a region: the parts of a question, perhaps a plan, and how to search."""

from dataclasses import dataclass, field, fields
from typing import Any

import shapely

from pmcd_core.checks import whole_number
from pmcd_core.errors import RequestError
from pmcd_core.model.capacity import Capacity
from pmcd_core.model.constraints import Constraints
from pmcd_core.model.edits import SEARCHES, Plan
from pmcd_core.model.served import Who
from pmcd_core.objectives.objective import Objective
from pmcd_core.solvers.settings import MOST_SITES, Settings
from pmcd_core.travel.modes import Travel
from pmcd_core.units import Standard

_PARTS: dict[str, Any] = {
    "who": Who,
    "travel": Travel,
    "objective": Objective,
    "constraints": Constraints,
    "sizes": Capacity,
    "plan": Plan,
    "settings": Settings,
}
# Users give the parts' fields as one flat list of options, which docs/reference.md explains.
_FIELDS = {name: [field.name for field in fields(part)] for name, part in _PARTS.items()}
OPTIONS = ("type", "p", *(option for options in _FIELDS.values() for option in options))
# Those that bear on measuring today's facilities, with no search.
MEASURING = (
    "keep_outside",
    *(option for part in ("who", "travel", "objective", "sizes") for option in _FIELDS[part]),
)


@dataclass(frozen=True, kw_only=True)
class Request:
    """With no choice made, it is the paper's question. Make one with `of`."""

    type: str | None = None
    p: int | None = None
    who: Who = field(default_factory=Who)
    travel: Travel = field(default_factory=Travel)
    objective: Objective = field(default_factory=Objective)
    constraints: Constraints = field(default_factory=Constraints)
    sizes: Capacity = field(default_factory=Capacity)
    plan: Plan = field(default_factory=Plan)
    settings: Settings = field(default_factory=Settings)

    def __post_init__(self) -> None:
        if not isinstance(self.type, str | None):
            raise RequestError(f"The facility type is {self.type!r}. Give its name.")
        if self.p is not None:
            object.__setattr__(self, "p", whole_number("p", self.p, 1, MOST_SITES))
        if self.objective.within:
            self.travel.check_standard(self.objective.within)
        if self.plan and self.p is not None:
            raise RequestError("A plan starts from the actual facilities. Leave out p.")
        if self.plan and (self.settings.method != "search" or self.settings.start):
            raise RequestError(
                "A plan has a search of its own. Leave out the method and the start."
            )
        if self.plan.reach is not None and not self.objective.is_share:
            raise RequestError(
                "Reaching a share is the aim uncovered. Leave out the cost, or the share to reach."
            )
        if self.sizes.is_limit and self.settings.method != "search":
            raise RequestError(
                f"The method {self.settings.method} sends everyone to the nearest site. "
                "Use the default search, or leave out --assign capacity."
            )
        if not self.is_free and self.settings.method != "search":
            raise RequestError(
                f"The method {self.settings.method} slides sites over open ground, so it needs "
                "straight lines and no candidates. Use the default search."
            )

    @classmethod
    def of(cls, **options: Any) -> "Request":
        """A request from users' options."""
        if unknown := [name for name in options if name not in OPTIONS]:
            raise RequestError(
                f"There is no option {unknown[0]!r}. Choose from: {', '.join(OPTIONS)}."
            )
        if options.get("reach") is not None:
            if options.get("within") is None:
                raise RequestError("A share to reach needs a standard. Add, say, --within 2mi.")
            options.setdefault("cost", "uncovered")
        parts = {
            name: part(**{key: options[key] for key in _FIELDS[name] if key in options})
            for name, part in _PARTS.items()
        }
        return cls(type=options.get("type"), p=options.get("p"), **parts)

    @property
    def options(self) -> dict[str, Any]:
        """The inverse of `of`."""
        options = {"type": self.type, "p": self.p}
        for name, keys in _FIELDS.items():
            options |= {key: getattr(getattr(self, name), key) for key in keys}
        return options

    @property
    def is_free(self) -> bool:
        """Whether sites can slide to any place, rather than being picked from a list."""
        return self.travel.is_euclidean and self.constraints.candidates is None

    @property
    def standard(self) -> Standard:
        """How far is too far, for figures that need to know."""
        return self.objective.within or self.travel.usual_standard

    def but(self, **options: Any) -> "Request":
        """The same request with other options. A plan's new search takes the place of its old."""
        kept = self.options
        if options.keys() & SEARCHES:
            kept |= dict.fromkeys(SEARCHES)
        if options.get("reach") is not None and self.objective.is_plain:
            del kept["cost"]
        if options.get("cost", kept.get("cost")) != self.objective.cost:
            kept["aversion"] = None
        return Request.of(**kept | options)

    def reaching(self, percent: float) -> "Request":
        """The plan that adds the fewest sites to bring so many per cent within the standard."""
        return self.but(reach=percent, cost="uncovered", within=self.standard)

    def to_dict(self) -> dict[str, Any]:
        """The options as JSON values."""
        area, within = self.constraints.avoid, self.objective.within
        return self.options | {
            "avoid": None if area is None else shapely.to_wkt(area, rounding_precision=-1),
            "within": None if within is None else str(within),
        }

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> "Request":
        """The inverse of `to_dict`."""
        area = values.get("avoid")
        return cls.of(**values | {"avoid": None if area is None else shapely.from_wkt(area)})
