"""Studies of related jobs: reading one, placing it in the space, and saying what it was worth."""
