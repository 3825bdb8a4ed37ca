"""Quality control: figures, reports and pictures."""
