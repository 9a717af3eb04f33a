"""Choices whose values are made of items. A new kind is a file here, and an entry below."""

from rankbox.spaces.compounds.arrangement import Order, Subset
from rankbox.spaces.compounds.compound import Items
from rankbox.spaces.compounds.shares import Shares

KINDS: dict[str, type[Items]] = {"order": Order, "subset": Subset, "shares": Shares}
"""By their keys in TOML, and their names in a study file."""
