"""The arguments of a call that are about the search, whichever engine solves its problem."""
