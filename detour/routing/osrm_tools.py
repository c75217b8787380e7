"""Fetch OSRM's executables ahead of their first use."""

from detour.dataset.routing.executables.osrm_tools import main

if __name__ == "__main__":
    main()
