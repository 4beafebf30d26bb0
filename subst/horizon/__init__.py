"""A finite horizon, on the same states and with the same Bellman operator as the long run.

- `schedule` is a policy that depends on the time left.
- `terminal` checks what the user says that each state is worth at the end.
- `backward` finds the best one, by integrating the Bellman equation back from the end. It leaves
  the decisions that take no time to `instants`.
- `forward` follows any schedule from the start, and so finds exactly what it earns.
- `planning` sets the two against each other to control the error, and chooses a safe cap.
"""
