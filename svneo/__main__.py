"""`python -m svneo`."""

from svneo.cli.app import main

if __name__ == "__main__":
    main()
