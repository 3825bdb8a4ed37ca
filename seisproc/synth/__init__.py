"""Models with a known answer. This table is light, for `--help`; `models` builds them."""

MODELS = {
    "hum": "unrelated decaying traces under a drifting 50.2 Hz line and its 3rd harmonic",
    "straight": "straight events that cross, in white noise",
    "folded": "folded layers cut by a fault, in band-limited noise",
    "cmp": "the rtfpf thesis's CMP gather: three hyperbolas in white noise",
    "shot": "a split-spread shot under dispersive ground roll",
}
