"""The `detour` command, and what its subcommands share."""
