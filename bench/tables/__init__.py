"""One module for each part of `python -m bench`. Its `tables()` measures and returns them."""
