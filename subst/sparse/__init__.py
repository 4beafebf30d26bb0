"""Linear equations on the graph of a Markov chain. Knows nothing of decisions or rewards.

The core uses only the two files on the outside, and a reader may take their docstrings on trust:
`graph` finds the communicating classes, and `solver` solves the equations of one class. Behind them
are an `ordering` of the states, their `elimination` in small dense `fronts`, and its innermost loop
in `vectors`.
"""
