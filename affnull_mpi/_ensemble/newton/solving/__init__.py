"""The steps that workers carry out. Start at `actions`."""
