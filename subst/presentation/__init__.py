"""Tables, plots, scenario files and the command line."""
