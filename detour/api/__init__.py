"""The public folder objects, and the public functions that return them."""
