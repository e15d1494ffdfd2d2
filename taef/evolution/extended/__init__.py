"""The strategy of every preset but `paper`: more genes, a steadier score, and an elite."""

from taef.evolution.extended.strategy import Extended

__all__ = ["Extended"]
