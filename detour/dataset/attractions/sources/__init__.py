"""Where attractions are read from: tables, OpenStreetMap, Wikivoyage and web pages."""
