"""Many plants at once: tables in, tables out."""
