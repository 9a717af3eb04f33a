"""A person as an objective: the questions, the terminal and the page."""
