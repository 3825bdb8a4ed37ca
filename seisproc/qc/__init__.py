"""Quality control: figures, the trial with known reflections, flags and gates."""
