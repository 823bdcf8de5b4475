"""What the equations say without being solved: R0, equilibria and stability."""
