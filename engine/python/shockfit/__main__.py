"""The `shockfit` command."""

import signal
import sys

from . import _native
from ._mesa import quieten_mesa


def main() -> int:
    """Run the command with the arguments of this process, and return its exit code."""
    # The command stops at a checkpoint by itself.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    quieten_mesa()
    return _native.command_line(["shockfit", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
