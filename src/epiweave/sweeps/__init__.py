"""Varying scenario keys."""
