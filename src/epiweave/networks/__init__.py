"""Who meets whom: generated, read and measured."""
