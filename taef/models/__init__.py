"""Forecasting models, all behind one protocol. Subclass `Member` and `Fit` to write your own."""

from taef.models.member import Fit, Member, MemberError, Task

__all__ = ["Fit", "Member", "MemberError", "Task"]
