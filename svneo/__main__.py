"""The `svneo` command as a process of its own, and `python -m svneo`."""

from svneo.cli.process import leave_quickly, say_interrupted


def run() -> None:
    leave_quickly(_main)


def _main() -> None:
    try:
        from svneo.cli.app import main  # noqa: PLC0415 (here, Ctrl-C while it loads is no traceback)

        main()
    except KeyboardInterrupt as interrupt:
        raise SystemExit(say_interrupted(interrupt)) from None


if __name__ == "__main__":
    run()
