"""Cluster a file as the three widgets do, with nothing set."""

import sys

from .cli.command import main

if __name__ == "__main__":
    sys.exit(main())
