"""Pure mathematics that turns weighings and samples into bits. It knows no oracle."""
