"""The look of every figure, and how figures are drawn and saved."""
