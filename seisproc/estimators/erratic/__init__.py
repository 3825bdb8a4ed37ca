"""Erratic noise: spikes, bursts, swell and bad channels, which stand far above their neighbours."""
