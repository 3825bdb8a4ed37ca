"""The methods: arrays in, arrays and findings out. They know nothing of files or the shell."""
