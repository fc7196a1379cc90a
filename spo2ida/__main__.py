"""`python -m spo2ida`."""

from spo2ida.cli import main

if __name__ == "__main__":
    main()
