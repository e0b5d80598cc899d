"""How OpenStreetMap is read: its files, and what its tags mean for facilities and streets."""
