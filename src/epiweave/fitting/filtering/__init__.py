"""A fit that allows for chance in the outbreak itself, by filtering its hidden state."""
