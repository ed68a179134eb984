"""`python -m lsdd_ros.cli` is the lsdd command."""

from lsdd_ros.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
