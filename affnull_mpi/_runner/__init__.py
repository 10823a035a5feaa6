"""Carries out searches: asks the planners, feeds the pool, and keeps the files up to date."""

from .clock import parse_duration
from .job import Job
from .schedule import run

__all__ = ["Job", "parse_duration", "run"]
