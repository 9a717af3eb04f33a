"""Users' named choices, their rules, and the files that describe them."""
