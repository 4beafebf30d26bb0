"""The plants beyond the thesis's model. None has a solver of its own.

`two_way` and `grades` are models of Part II, and `boundary` is one edge of the thesis's model. A
feature is a function from events to events: `batches`, `backorders`, `phases` and `setups`. A
`variant` combines them on any plant. `discounting` is one more event.

`options` has the operations on events that these share. A plant that is not `built_in` is read
through `checks`, which say what to mend in it.
"""
