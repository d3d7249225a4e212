"""Pseudo-arclength continuation: predictor, corrector, step control and events. It knows no dynamical system."""
