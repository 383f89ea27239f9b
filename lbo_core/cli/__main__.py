"""`python -m lbo_core.cli`, for where `lbo` is not on the PATH."""

from lbo_core.cli.entry import main

if __name__ == "__main__":
    main()
