"""The ways to drive the oracle: a function, ask and tell, a command or a person."""
