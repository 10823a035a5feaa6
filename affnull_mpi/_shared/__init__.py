"""Tools that the ensemble and the engines both use. None of them knows an engine or a search."""
