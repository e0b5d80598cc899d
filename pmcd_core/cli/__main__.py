"""`python -m pmcd_core.cli`, for where the pmcd command is not on the path."""

import sys

from pmcd_core.cli import main

if __name__ == "__main__":
    sys.exit(main())
