"""The parts of coin weighing from ranks. Start reading at `blocks.py` or `colours.py`."""
