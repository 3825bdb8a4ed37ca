"""Interpreted horizons, from the text that OpendTect, Petrel and their like export."""
