"""`python -m ucmodel`."""

from ucmodel.cli import main

if __name__ == "__main__":
    main()
