"""Linear equations on the graph of a Markov chain. Knows nothing of decisions or rewards.

The core uses only two files, and a reader may take their docstrings on trust: `graph` finds the
communicating classes, and `solver` solves the equations of one class. Behind them are an `ordering`
of the states, and their `elimination` in small dense `fronts`.
"""

WIDEST_CUT = 5000  # states eliminated together; more would take gigabytes, and minutes each time
