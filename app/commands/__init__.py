"""One module for each subcommand, with `add_arguments(parser)` and `run(args)`."""

EXIT_FAILURE = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130
