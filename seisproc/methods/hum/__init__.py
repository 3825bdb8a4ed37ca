"""Power-line hum, after Hosseinzadegan, Roshandel Kahoo and Radad (2021)."""
