from pages.common import selection

selection.current()
