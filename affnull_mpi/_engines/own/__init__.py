"""The user's own solver: any function from an amplitude to a verdict."""
