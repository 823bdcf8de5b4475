"""The scenario file: its schema, and its resolution into a network, a model and flat arrays."""
