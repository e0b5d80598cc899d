"""Widgets whose values outlive a change of page and travel in the page's address."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.shell.wording import as_text
from pmcd_core.errors import RequestError
from pmcd_core.model.request import Request
from pmcd_core.solvers.settings import EFFORTS, MOST_SEED
from pmcd_core.units import Unit

Value = TypeVar("Value")
Number = TypeVar("Number", int, float)

_TARGET = "reach", 85.0, 2.0, 100.0


def choice(
    label: str,
    options: Mapping[str, str],
    key: str,
    default: str | None = None,
    *,
    buttons: bool = False,
    quiet: bool = False,
    **settings: Any,
) -> str:
    """One of the keys of `options`, which maps each to its label.

    A `quiet` one stays out of the address while it is the default.
    """
    value_among(options, key, default)
    usual = next(iter(options)) if default is None else default
    widget: Any = st.segmented_control if buttons else st.selectbox
    settings |= {"required": True} if buttons else {}
    value = widget(
        label,
        list(options),
        format_func=dict(options).get,
        key=key,
        persist_state="session",
        **settings,
    )
    share(key, None if quiet and value == usual else value)
    return value


def value_among(options: Mapping[str, str], key: str, default: str | None = None) -> str:
    """What `choice` would give, without its widget."""
    first = default if default is not None and default in options else next(iter(options))
    return restore(key, first, str, options.__contains__)


def choices(
    label: str, options: Mapping[str, str], key: str, default: Sequence[str], **settings: Any
) -> list[str]:
    """Any of the keys of `options`. Until the visitor changes it, it follows `default`."""
    state = st.session_state
    if key not in state:
        state[key] = st.query_params.get_all(key) or None
        for missing in set(state[key] or ()) - set(options):
            _tell_missing(key, missing)
    asked = None if state[key] == state.get(f"{key} default") else state[key]
    valid = [option for option in asked or () if option in options]
    state[key] = valid if valid or asked == [] else list(default)
    state[f"{key} default"] = list(default)
    values = st.multiselect(
        label,
        list(options),
        format_func=options.__getitem__,
        key=key,
        persist_state="session",
        **settings,
    )
    if st.query_params.get_all(key) != values:
        st.query_params[key] = values
    return values


def number(
    label: str, key: str, default: Number, low: Number, high: Number, **settings: Any
) -> Number:
    """A number from `low` to `high`."""
    value = number_value(key, default, low, high)
    st.number_input(label, low, high, key=key, persist_state="session", **settings)
    return value


def number_value(key: str, default: Number, low: Number, high: Number) -> Number:
    """What `number` would give, without its widget."""
    value = restore(key, default, type(default), lambda value: low <= value <= high)
    share(key, None if value == default else str(value))
    return value


def optional_number(
    label: str, key: str, default: float | None, low: float, high: float, **settings: Any
) -> float | None:
    """A number from `low` to `high`. An empty box stands for the default, which may be None."""
    value = optional_value(key, default, low, high)
    st.number_input(
        label, low, high, None, key=key, format="%g", persist_state="session", **settings
    )
    return value


def optional_value(key: str, default: float | None, low: float, high: float) -> float | None:
    """What `optional_number` would give, without its widget."""
    value = restore(key, default, float, lambda value: value is None or low <= value <= high)
    share(key, None if value == default else str(value))
    return value


def switch(label: str, key: str, default: bool = False, **settings: Any) -> bool:
    """On or off."""
    is_on(key, default)
    return st.toggle(label, key=key, persist_state="session", **settings)


def is_on(key: str, default: bool = False) -> bool:
    """What `switch` would give, without its widget."""
    value = restore(key, default, {"1": True, "0": False}.__getitem__, lambda _: True)
    share(key, None if value == default else str(int(value)))
    return value


def menu_row(label: str, summary: str, key: str) -> DeltaGenerator | None:
    """A sidebar row whose button shows `summary`. Returns its menu while that is open.

    Read the menu's settings with `value_among`, `is_on` or `restore`, which need no widget.
    """
    with st.container(key=f"menu-row-{key}"):
        st.markdown(label, width="content")
        # Set anew, or the menu would close whenever its summary changes.
        st.session_state[f"{key} menu"] = st.session_state.get(f"{key} menu", False)
        menu = st.popover(
            as_text(summary), key=f"{key} menu", on_change="rerun", width="stretch", wrap=False
        )
    return menu if menu.open else None


def past_standard(label: str, key: str, request: Request, length: Unit, **settings: Any) -> float:
    """A distance or time, typed in the reader's unit, whose default is the standard.

    It stays the same when the unit of length changes.
    """
    state, unit = st.session_state, request.travel.unit(length)
    reset_on_change(key, request.standard)
    before, state[f"{key} unit"] = state.get(f"{key} unit", unit), unit
    if before != unit and state.get(key) is not None:
        state[key] = round(state[key] * before.size / unit.size, 6)
    default = round(request.standard.size / unit.size, 6)
    most = max(default, 1000.0)
    return unit.size * number(
        f"{label} ({unit.symbol})", key, default, 0.0, most, step=0.25, **settings
    )


def allowance(request: Request, length: Unit, **settings: Any) -> float:
    """The part of each trip that the scarcity map does not count."""
    explanation = (
        "The scarcity map counts only the part of a trip beyond this. At first it is the standard."
    )
    return past_standard(
        "Scarcity allowance", "allowance", request, length, help=explanation, **settings
    )


def search_options() -> dict[str, Any]:
    """The default search's effort and seed, as options of a request."""
    explanation = "Standard is usually within 0.1% of thorough, which takes up to a minute."
    efforts = {name: name.capitalize() for name in EFFORTS}
    effort = choice("Search effort", efforts, "effort", "standard", buttons=True, help=explanation)
    return {"effort": effort, "seed": seed()}


def target(**settings: Any) -> float:
    """The share to bring within the standard, in per cent."""
    return number("Target (%)", *_TARGET, step=5.0, format="%g", **settings)


def target_value() -> float:
    """What `target` would give, without its widget."""
    return number_value(*_TARGET)


def seed(**settings: Any) -> int:
    """The seed of the random numbers."""
    return number(
        "Seed", "seed", 0, 0, MOST_SEED, help="The same seed gives the same result.", **settings
    )


def set_next(values: Mapping[str, object]) -> None:
    """Set widgets by key when the next run begins, as one that is drawn cannot be set."""
    st.session_state.setdefault("next values", {}).update(values)


def apply_next_values() -> None:
    """Carry out `set_next`. Call this before any widget is drawn."""
    st.session_state.update(st.session_state.pop("next values", {}))


def reset_on_change(key: str, context: object) -> None:
    """Send a widget back to its default when what it depends on changes."""
    if st.session_state.setdefault(f"{key} context", context) != context:
        st.session_state[f"{key} context"] = context
        st.session_state[key] = None


def share(key: str, text: str | None) -> None:
    """Put a value in the page's address, or take it out."""
    if text is None:
        st.query_params.pop(key, None)
    elif st.query_params.get(key) != text:
        st.query_params[key] = text


def restore(
    key: str, default: Value, parse: Callable[[str], Value], fits: Callable[[Value], bool]
) -> Value:
    """A setting's value: the visitor's, or on a first visit the address's, or else the default.

    One that has ceased to fit comes back when it fits again, unless another was chosen meanwhile.
    """
    state = st.session_state
    if key not in state:
        state[key] = _from_address(key, default, parse, fits)
    value = state[key]
    wanted, stand_in = state.pop(f"{key} set aside", (None, None))
    if wanted is not None and value == stand_in:
        value = wanted
    if value is not None and not fits(value):
        state[f"{key} set aside"], value = (value, default), None
    # Always set, or the widget forgets its value on another page or when its labels change.
    state[key] = default if value is None else value
    return state[key]


def never_again(key: str, value: object) -> None:
    """Keep a value that has ceased to fit from coming back."""
    if st.session_state.get(f"{key} set aside", [None])[0] == value:
        del st.session_state[f"{key} set aside"]


def _from_address(
    key: str, default: Value, parse: Callable[[str], Value], fits: Callable[[Value], bool]
) -> Value:
    if (text := st.query_params.get(key)) is None:
        return default
    with suppress(ValueError, KeyError, RequestError):
        if fits(value := parse(text)):
            return value
    _tell_missing(key, text)
    return default


def _tell_missing(key: str, text: str) -> None:
    st.toast(
        f"The link asks for {as_text(f'{key} “{text}”')}, which is not available here.",
        duration="infinite",
    )
