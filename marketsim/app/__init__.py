"""Commands, the public API, notebook display, the live view and the schema."""
