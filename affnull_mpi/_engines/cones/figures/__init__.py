"""The figures of one spacetime, from the arrays that its evolution recorded. It reads no file."""
