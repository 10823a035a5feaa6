"""Carries out searches: asks the planners, feeds the pool, and keeps the files up to date."""

from .clock import parse_duration
from .schedule import run
from .search import Job

__all__ = ["Job", "parse_duration", "run"]
