"""Say in a sentence how an equilibrium's stability depends on a delay."""

import math

from bifurc.delay.switches import Switches

LISTED = 4  # intervals


def verdict(switches: Switches, name: str, ends: tuple[float, float], omega0: float | None) -> str:
    intervals, low, high = switches.stable(), switches.low, switches.high
    stretches = ", ".join(f"{a:.12g} to {b:.12g}" for a, b in intervals[omega0 is not None :][:LISTED])
    stretches += ", ..." * (len(intervals) - (omega0 is not None) > LISTED)
    scope = "Followed" if switches.doubts else "Exists"
    extent = f"{scope} only for {name} from {low:.12g} to {high:.12g}. " * ((low, high) != ends)
    if switches.neutral and not switches.unstable:
        return f"{extent}A root stays on the imaginary axis, so the linearisation does not decide its stability."
    if omega0 is not None:
        again = f" Stable again from {stretches}." * bool(stretches)
        return f"{extent}Stable up to τ0 = {intervals[0][1]:.12g}, where ω0 = {omega0:.12g}.{again}"
    if not switches.unstable:
        if switches.ever is False:
            return "Stable for every delay."
        later = switches.beyond is not None and math.isfinite(switches.beyond)
        return f"{extent}Stable throughout{f'; the next crossing is at {switches.beyond:.12g}' if later else ''}."
    start = "Unstable already at zero" if low == 0 else f"Unstable already at {name} = {low:.12g}"
    if intervals:
        return f"{extent}{start}, but stable from {stretches}."
    return f"{extent}{start}, and {'for every delay' if switches.ever is False else 'throughout'}."
