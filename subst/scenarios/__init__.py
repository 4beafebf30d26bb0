"""Many plants at once: tables in, tables out.

A file becomes `cells`: it is `delimited` text or a `workbook`, in `xlsx`, `xls` or `ods`. Their
`spelling` gives values and `headers`. From the `lines` come each table's `heading` and the sheet's
`layout`, and from those, once `percentages` and `totals` are settled, one `table` of `rows`.
`reading` does all this for files, and `frames` for pandas. Then come the `assembly` of plants,
`solving` them as `jobs`, and `writing` the results.
"""
