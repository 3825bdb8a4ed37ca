"""What several methods measure: noise, gain, statics, dominant frequency."""
