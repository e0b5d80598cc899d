"""Results in the forms that people take away: sentences, tables, files and pictures."""
