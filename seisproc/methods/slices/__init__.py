"""Single-frequency sections, after Shirazi (2018)."""
