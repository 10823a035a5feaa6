"""Critical collapse of a scalar field in the affine-null formulation."""
