"""What makes the core's answer safe for a plant that a user wrote.

- `stability` refuses a plant whose stock nothing limits, by `sampling` distant states.
- `truncation` lays out any plant so that the solver's own limits cannot trap it.
- `cap` decides that the cap on stock is high enough, and `floor` that a backlog has room enough.
  `forecast` refuses a hopeless plant early, and `certificate` proves that the cap loses nothing.
- `stiffness` copes with states that take an age to leave, and `cycles` with instants that follow
  one another. `accuracy` decides whether the bounds are close enough to stand behind.
- `blocking` warns of an event that the end of an axis switches off.
"""
