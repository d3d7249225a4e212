"""The PyDSTool engine. `engine` and `process` run in the user's program, and everything else in the worker."""
