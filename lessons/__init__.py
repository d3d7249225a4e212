"""The lessons, as notebooks. `bifurc lessons` copies them out."""
