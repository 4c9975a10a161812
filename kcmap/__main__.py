"""`python -m kcmap`."""

from kcmap.cli import main

if __name__ == "__main__":
    main()
