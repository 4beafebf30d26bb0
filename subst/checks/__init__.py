"""Independent checks, which share no numerics with the engine."""
