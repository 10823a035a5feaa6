"""Lines in ln δ, with their wiggles, transients and error bars. Nothing here knows a model."""
