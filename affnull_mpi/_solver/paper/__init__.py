"""The paper's system: a real field in four dimensions. Start at `equations`."""
