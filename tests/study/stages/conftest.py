from commands.conftest import folder

__all__ = ["folder"]
