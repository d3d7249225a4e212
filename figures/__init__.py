"""The published figures, one module per paper."""
