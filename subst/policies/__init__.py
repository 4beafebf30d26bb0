"""The optimum, threshold rules, and what any policy earns."""
