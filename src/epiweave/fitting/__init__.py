"""From case counts to parameters."""
