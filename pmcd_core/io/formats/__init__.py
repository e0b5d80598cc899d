"""Files as they come in, a Table of cells and shapes out."""
