"""Many plants at once.

`assembly` makes a plant from a flat list of parameters, and `rows` does so for each row of a table.
`solving` solves them all, and `jobs` takes the work to other processes.
"""
