"""Many plants at once.

`assembly` makes each plant, `solving` solves them all, and `jobs` takes work to other processes.
"""
