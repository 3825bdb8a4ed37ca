"""The trial of a denoiser: known reflections and known noise, passed through it on real data."""
