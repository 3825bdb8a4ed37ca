"""`rtfpf --ground-roll`. The entry is `attenuate.attenuate_ground_roll`."""
