"""What users ask for: diagrams, planes and simulations."""
