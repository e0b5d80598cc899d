"""The Plan page's edits, undo and sketching."""
