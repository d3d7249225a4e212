"""The interactive explorer: a Bokeh page, served on loopback, that links a plane, a slice and a portrait."""
