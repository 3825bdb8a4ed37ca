"""Models with a known answer. This table is light, for `--help`; `models` builds them."""

MODELS = {
    "hum": "unrelated decaying traces, under drifting 50.2 Hz hum and its 3rd harmonic",
    "straight": "straight events that cross, in white noise",
    "folded": "folded layers cut by a fault, in band-limited noise",
    "cube": "a post-stack cube with two faults and a channel, in band-limited noise",
    "cmp": "the CMP gather of Jiryaei Sharahi (2013): three hyperbolas in white noise",
    "shot": "a split-spread shot under dispersive ground roll",
    "land": "a harder shot: statics, first arrivals, bright reflections, scattered ground roll",
    "line": "a line of land shots with statics and ground roll; its stack goes to OUT_stack",
    "absorbed": "sparse reflectivity (the answer) through a 40 Hz wavelet and Q = 40",
    "spiky": "the same, with spikes on 1% of the samples",
    "tones": "30, 60 and 100 Hz tones, one after another: a test signal of Shirazi (2018)",
    "mixture": "Shirazi's cosine with a Morlet atom, two Ricker wavelets and three more tones",
    "shadow": "layers with a patch where the wavelet falls from 40 to 15 Hz",
    "wedge": "a soft bed that thickens from 0 to 100 ms, under a 30 Hz wavelet",
}
