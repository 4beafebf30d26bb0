"""Average-reward Markov decision processes as arrays. Knows nothing of inventory.

The method is in `mdp` (the arrays, and improving a policy), `chain` (evaluating one) and
`iteration` (the two in turn). `instants` adds decisions that take no time, `stiffness` copes with
states that take an age to leave, and `grid` numbers the states. The rest makes it fast:

- `guesses` saves rounds;
- `graph`, `ordering`, `elimination`, `fronts` and `vectors` are a sparse linear solver, from the
  outside in;
- `jit` compiles it all, `machine_code` keeps the result, and `interpreter` starts without it;
- `progress` shows that long work goes on, and `interrupts` lets Ctrl-C stop it.
"""
