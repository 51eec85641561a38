"""``python -m dwsym`` is the ``dwsym`` command."""

import sys

from dwsym.cli import main

if __name__ == "__main__":
    sys.exit(main())
