"""All that `mveval` and the benchmarks may use of the core, beyond its public API.

It is no promise to users: it lists what a change inside the core must keep in step.
"""
