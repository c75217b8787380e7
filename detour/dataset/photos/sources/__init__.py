"""Where photos come from: a file, Flickr or Wikimedia Commons."""
