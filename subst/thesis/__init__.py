"""The thesis's printed tables, its experiments, and the ledger that compares the two."""
