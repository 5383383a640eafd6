"""The `svneo` command as a process of its own, and `python -m svneo`."""

from svneo.cli.process import say_interrupted


def run() -> None:
    try:
        from svneo.cli.app import main  # noqa: PLC0415 (here, Ctrl-C while it loads is no traceback)

        main()
    except KeyboardInterrupt as interrupt:
        raise SystemExit(say_interrupted(interrupt)) from None


if __name__ == "__main__":
    run()
