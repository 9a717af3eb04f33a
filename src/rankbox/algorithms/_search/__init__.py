"""The parts of `auto`, one idea to a file. `auto.py` says in which order they run."""
