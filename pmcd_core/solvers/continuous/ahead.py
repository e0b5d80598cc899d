"""To be removed."""


def compile_ahead(threads: int | None = None) -> None:
    """Do nothing."""
