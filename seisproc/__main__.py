"""`python -m seisproc`."""

from seisproc.cli import main

if __name__ == "__main__":
    main()
