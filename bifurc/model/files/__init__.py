"""Model files. They are data: parsed here, and never handed to `eval`, `sympify` or `parse_expr`."""
