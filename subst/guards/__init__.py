"""What makes the core's answer safe for a plant that a user wrote.

- `stability` refuses a plant whose stock nothing limits, by `sampling` distant states.
- `truncation` lays out any plant so that the solver's own limits cannot trap it.
- `reachable` lists the states that a bounded plant can reach, if its grid is too large.
- `cap` decides that stock and backlog have room enough. `forecast` refuses a hopeless plant early,
  and `certificate` proves that the cap loses nothing.
- `accuracy` makes the bounds meet, and `cycles` copes with instants that follow one another.
- `damping` starts a plant with many axes on a policy whose equations iteration can solve.
- `blocking` warns of an event that the end of an axis switches off.
"""
