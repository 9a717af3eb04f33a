"""Runs in bulk: from a spec, through worker processes, to a results file."""
