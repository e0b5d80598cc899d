"""What is asked and answered: the question, the case that it makes on a region, and the result."""
