"""Files of photos of any size: finding them, scanning them, and their index."""
