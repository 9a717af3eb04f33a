"""Kinds of choice as algorithms see them: how their codes are drawn, changed and modelled."""
