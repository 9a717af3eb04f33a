"""A person or a program that says which of two settings is better, as an objective."""
