"""Phase analysis of recorded or simulated signals. The names in `__all__` are public.

The other modules here serve `bifurc.prc`, `bifurc.pulse_prc` and `bifurc.interaction`, which start from a model.
"""

from bifurc.phase.baseline import baseline_test
from bifurc.phase.effective import connectivity
from bifurc.phase.hilbert import coupled_intervals, hilbert_phase
from bifurc.phase.recorded import recorded_prc
from bifurc.phase.trial_locking import lateralisation, locking
from bifurc.phase.wavelets import morlet_phases
from bifurc.results.recording import load_recording

__all__ = [
    "baseline_test",
    "connectivity",
    "coupled_intervals",
    "hilbert_phase",
    "lateralisation",
    "load_recording",
    "locking",
    "morlet_phases",
    "recorded_prc",
]
