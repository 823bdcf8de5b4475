"""From case counts to the weeks ahead."""
