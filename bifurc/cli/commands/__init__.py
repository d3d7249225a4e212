"""One module per command, found by its presence here.

A module is named as its command. Its docstring is the help, whose first line also goes in the list of commands. It has
`configure(parser)`, which adds the arguments, and `run(options)`, which returns the exit status. Every module is
imported for every command, so anything heavy is imported inside `run`.
"""
