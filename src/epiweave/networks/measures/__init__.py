"""Who is central, and the shape of a network as a whole."""
