"""Many plants at once: tables in, tables out.

In order: `reading` a file or a `workbook`, the `spelling` of its cells, its `rows`, their
`assembly` into plants, `solving` them, and `writing` the results.
"""
