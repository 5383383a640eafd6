"""The `svneo` command as a process of its own, and `python -m svneo`."""

from svneo.cli.app import main
from svneo.cli.process import leave_quickly


def run() -> None:
    leave_quickly(main)


if __name__ == "__main__":
    run()
