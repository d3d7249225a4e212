"""Networks of phase oscillators in full: the ensemble, and the Watanabe–Strogatz system."""
