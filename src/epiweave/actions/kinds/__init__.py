"""One module for each kind of action. The catalogue finds them, so a new one needs no other mention."""
