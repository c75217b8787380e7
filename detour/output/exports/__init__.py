"""Results as GeoJSON, CSV and JSON, and for workers as GPX, text and calendars."""
