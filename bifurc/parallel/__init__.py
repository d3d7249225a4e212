"""Other processes: how they are started, and how a diagram or a plane shares its jobs with them."""
