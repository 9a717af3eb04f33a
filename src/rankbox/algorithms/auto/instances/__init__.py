"""The search over instances. Start reading at `search.py`."""
