"""The command line.

`cli` reads the `flags`, and runs one of the `subcommands` or, for a file of plants, `spreadsheet`.
`wording` has what they print for people.
"""
