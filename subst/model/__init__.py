"""Plants as lists of events, and their translation into the engine's arrays."""
