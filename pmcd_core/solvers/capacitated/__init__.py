"""Siting for the assignment in which no site serves more than its capacity."""
