"""f-x prediction, after Canales (1984) and Gülünay (1986)."""
