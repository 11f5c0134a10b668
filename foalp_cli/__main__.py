"""`python -m foalp_cli` is `foalp`."""

from foalp_cli.cli.main import main

main()
