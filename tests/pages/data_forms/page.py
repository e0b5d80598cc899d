"""The Data page without a browser, and small files for it."""

import time

from tests.io.samples import tracts
from tests.pages.running import first_run, rerun

TRACTS, POPULATION, BOUNDARY, FACILITIES = range(4)
TOWN = ("town.geojson", tracts().to_json())
CLINICS = "name,lat,lon,status\nMercy,34.05,-118.45,open\nHope,34.05,-118.15,shut\n"


class Page:
    """The page as a visitor meets it: by labels and text."""

    def __init__(self, task="files", **address):
        self.app = first_run("data", task=task, **address)

    def run(self):
        rerun(self.app)

    def widget(self, label, nth=0):
        kinds = ("selectbox", "multiselect", "text_input", "checkbox", "button", "button_group")
        every = [widget for kind in kinds for widget in getattr(self.app.main, kind)]
        return [widget for widget in every if widget.label.startswith(label)][nth]

    def set(self, label, value, nth=0):
        self.widget(label, nth).set_value(value)
        self.run()

    def press(self, label):
        assert not self.widget(label).disabled
        self.set(label, True)

    def upload(self, box, *files):
        self.app.file_uploader[box].set_value(
            [(name, data.encode() if isinstance(data, str) else data, "") for name, data in files]
        )
        self.run()

    def wait_for(self, text):
        deadline = time.monotonic() + 30
        while text not in self.text:
            assert time.monotonic() < deadline, self.text
            time.sleep(0.2)
            self.run()

    @property
    def text(self):
        kinds = ("markdown", "caption", "info", "success", "warning", "error")
        texts = [element.value for kind in kinds for element in getattr(self.app.main, kind)]
        return "\n".join(texts).replace("\\", "")

    @property
    def figures(self):
        return [metric.value for metric in self.app.metric]

    @property
    def region(self):
        return self.app.session_state["selection"].region
