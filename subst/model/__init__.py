"""Plants as lists of events, and their translation into the engine's arrays.

`events` is the vocabulary, and `space` lays a plant out on a finite grid, whose artificial edges
are the job of `truncation`.

- The thesis's plant is `two_grades`, and `boundary` is one edge of it.
- Part II adds `two_way` and `grades`, and four features of any plant: `batches`, `backorders`,
  `phases` and `setups`. A `variant` combines them. None has a solver of its own.
- `line` finds a plant's production event for those features.
- `validation` checks a parameter, `inspection` a plant's form, and `survey` its distant states.
"""
