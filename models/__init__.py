"""The catalogue: one SymPy file per model, each defining `model`."""
