"""Average-reward Markov decision processes as arrays. Knows nothing of inventory.

The method is in `mdp` (the arrays, and improving a policy), `chain` (evaluating one) and
`iteration` (the two in turn). `instants` adds decisions that take no time, and `grid` numbers the
states. The rest makes it fast:

- `guesses` saves rounds;
- `graph`, `ordering`, `elimination` and `fronts` are a sparse linear solver, from the outside in;
- `jit`, `machine_code` and `interrupts` compile it all, keep the result, and let Ctrl-C stop it.
"""
