"""Forecasting models, all behind one protocol. Subclass `Member` and `Fit` to write your own."""

from taef.features.task import Task
from taef.models.member import Fit, Member, MemberError

__all__ = ["Fit", "Member", "MemberError", "Task"]
