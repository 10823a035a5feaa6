"""Fields with a Lagrangian, evolved on outgoing light cones: the engine of the paper."""
