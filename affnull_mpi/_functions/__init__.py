"""The user's own functions: what they depend on, and how that reaches the workers."""

from .travel import pack, unpack

__all__ = ["pack", "unpack"]
