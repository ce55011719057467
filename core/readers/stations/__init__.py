"""Station lists, and how well other files match them."""
