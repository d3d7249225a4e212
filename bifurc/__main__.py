"""`python -m bifurc` is the `bifurc` command."""

import sys

from bifurc.cli import main

if __name__ == "__main__":
    sys.exit(main())
