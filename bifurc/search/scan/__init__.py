"""The scan: simulate across the range of a parameter, to learn where orbits go.

In reading order: `stretch` analyses a sampled piece of an orbit, `outcome` is what an orbit settles on, `probe` follows
one orbit until it has settled, `traced` gives the stable solutions that are known from continuation, `schedule` decides
which orbits to follow, `turns` shares them among threads, and `entries` makes a result's `attractors` of the outcomes.
The later stages are in `within_chaos`, `loose_ends` and `last_checks`.
"""
