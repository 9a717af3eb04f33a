"""Predictions from ranks or comparisons: mathematics that knows no oracle."""
