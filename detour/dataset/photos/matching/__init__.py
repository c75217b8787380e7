"""Which photos are of which attraction, by their tags, titles and places."""
