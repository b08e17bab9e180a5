"""The demos, written on the public API alone."""
