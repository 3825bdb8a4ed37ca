"""What `convert` does to the time axis: cropping and resampling."""
