"""Which site each person uses."""
