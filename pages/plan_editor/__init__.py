"""The Plan page's edits, named plans and scenarios."""
