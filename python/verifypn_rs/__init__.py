"""Petri net games and model checking with verifypn-rs."""

from .nets import Net, Player

__all__ = ["Net", "Player"]
