"""The commands, each a thin call to the library."""
