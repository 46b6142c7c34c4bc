"""`python -m hazebench`."""

from hazebench.cli import main

if __name__ == "__main__":
    main()
