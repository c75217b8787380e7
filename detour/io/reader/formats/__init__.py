"""Files of every format, made into a grid of text."""
