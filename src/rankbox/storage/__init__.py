"""The study file: its format, its lock and exact scores."""
