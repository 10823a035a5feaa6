"""The nested system: any dimension, complex and charged fields, and slices. See `equations`."""
