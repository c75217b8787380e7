"""What lets a dataset explain itself: `README.md` and `datapackage.json`."""
