"""How the solver is compiled and run. Nothing here affects what it computes.

`jit` compiles functions with numba, `machine_code` keeps the result on disk, and the `interpreter`
gives the first answers without waiting for it. `progress` shows that long work goes on, and
`interrupts` lets Ctrl-C stop it. `arrays` names the types of array.
"""
