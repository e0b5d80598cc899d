"""Requests and their results: run at once or in the background, and cached."""
