"""`python -m swerom` is the `swerom` command."""

from swerom.cli import main

raise SystemExit(main())
