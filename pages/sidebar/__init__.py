"""The sidebar, where the one question of every page is said and changed."""
