"""A model of taste, learnt from which of two settings a judge prefers."""
