"""Planning instances: generated, from users' own files, or from benchmark formats."""
