"""The SymPy model, its file readers, and its compilation to native code."""
