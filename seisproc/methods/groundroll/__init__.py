"""`rtfpf --ground-roll`. `attenuate` gives the model, and says what each other module does."""
