"""The routers that give times and lines, one module for each."""
