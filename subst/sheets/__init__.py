"""Files to rows, and rows to files. Nothing here knows how a plant is solved.

- `reading` finds the plants in a file or a DataFrame.
- A file first becomes `cells`. It is `delimited` text, or a `workbook` in `xlsx`, `xls` or `ods`.
- `spelling` reads a cell's value, and `headers` says which of the `parameters` a title names.
- `heading` tells headers from plants and remarks, and `layout` finds each table on the sheet.
- `table` joins the tables into one, once percentages are scaled and `totals` are left out.
- `writing` saves results as CSV or xlsx.
"""
