"""Carries out searches: asks the planners, feeds the pool, and keeps the files up to date."""

from .job import Job
from .running import run

__all__ = ["Job", "run"]
