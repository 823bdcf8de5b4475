"""All that touches Numba: its decorators, its cache, and the few uses of its inner workings."""
