"""The sidebar's row for sizes."""

from pmcd_core import save_region
from pmcd_core.model.capacity import Capacity
from tests.assignment.sized_town import sized
from tests.pages.running import first_run, words
from tests.regions import town


def test_the_row_is_hidden_and_a_limit_is_dropped_while_there_are_no_sizes():
    save_region(town())
    app = first_run("about", region="town", assign="capacity")
    assert "Sizes" not in words(app.sidebar)
    assert app.session_state["selection"].request.sizes == Capacity()


def test_listed_sizes_bring_the_row_out_and_the_address_holds_its_choices():
    save_region(sized())
    assert "Sizes" in words(first_run("about", region="town").sidebar)
    address = {"assign": "capacity", "total_capacity": "110", "capacity": "30", "decay": "none"}
    app = first_run("about", region="town", **address)
    chosen = Capacity(assign="capacity", total_capacity=110, capacity=30, decay="none")
    assert app.session_state["selection"].request.sizes == chosen
    assert "no site over capacity" in words(app.sidebar)
