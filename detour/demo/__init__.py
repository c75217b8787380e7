"""The bundled sample city."""
