"""The edits that the Plan page offers for whatever is selected on its maps."""

from functools import partial

from pages.mapview.result_maps import Action, Picked
from pages.plan_editor.history import PlanEditor
from pmcd_core.model.case import Case
from pmcd_core.model.edits import Place
from pmcd_core.units import Unit

# A site added by hand goes to the nearest candidate, if that is within this distance.
SNAP_M = 400.0
# The map reports a place rounded to six decimals.
_SAME_SITE_M = 0.5


def actions_for(editor: PlanEditor, case: Case, unit: Unit, picked: Picked) -> list[Action]:
    """Return the buttons and sentences for a selection. Only a button changes the plan."""
    place = picked.lon, picked.lat
    if picked.kind == "outside":
        return [Action("Facilities outside the region cannot be changed.")]
    if picked.kind in ("place", "candidate"):
        return _for_empty_place(editor, case, unit, place)
    if picked.kind == "new":
        return _for_new_site(editor, case, place)
    # The kind is as on the map that was clicked, which may show today or another plan.
    if place in editor.plan.removed:
        return [Action("Keep it open", partial(editor.drop, "removed", place))]
    if picked.kind == "closed":
        return [Action("Keep it where it is", partial(editor.append, "pinned", place))]
    close = Action("Close it", partial(editor.close, place))
    if place in editor.plan.pinned:
        return [close, Action("Unpin it", partial(editor.drop, "pinned", place))]
    return [close, Action("Pin it where it is", partial(editor.append, "pinned", place))]


def _for_empty_place(editor: PlanEditor, case: Case, unit: Unit, place: Place) -> list[Action]:
    nearest = case.feasible.nearest_candidate(*place)
    if nearest and nearest[1] <= SNAP_M:
        lot, distance = nearest
        if (snapped := (float(lot["lon"]), float(lot["lat"]))) in editor.plan.added:
            return [Action(f"The plan already has a site on {lot['name']}.")]
        away = f", {unit.show(distance)} away" * (distance > _SAME_SITE_M)
        return [Action(f"Add on {lot['name']}{away}", partial(editor.append, "added", snapped))]
    if refusal := case.feasible.refusal_to_build(*place):
        return [Action(refusal)]
    add = partial(editor.append, "added", place)
    if nearest is None:
        return [Action("Add a facility here", add)]
    lot, distance = nearest
    warning = (
        f"This is not a candidate site. The nearest is {lot['name']}, {unit.show(distance)} away."
    )
    return [Action(warning), Action("Add a facility here anyway", add)]


def _for_new_site(editor: PlanEditor, case: Case, place: Place) -> list[Action]:
    if added := editor.added_at(place):
        return [Action("Remove it", partial(editor.drop, "added", added))]
    nearest = case.feasible.nearest_candidate(*place)
    if nearest and nearest[1] <= _SAME_SITE_M:
        place = float(nearest[0]["lon"]), float(nearest[0]["lat"])
    actions = [Action("Reject it and solve again", partial(editor.reject, place))]
    if case.request.plan.action[0] != "move":
        actions.append(Action("Keep it as my own", partial(editor.adopt_site, place)))
    return actions
