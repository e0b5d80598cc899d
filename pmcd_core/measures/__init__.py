"""What can be said of an allocation: distances, coverage, changes and money."""
