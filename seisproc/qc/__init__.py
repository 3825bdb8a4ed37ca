"""Quality control: figures, the injection test, flags and gates."""
