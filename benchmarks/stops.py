"""Stops `--jobs 2` runs at random moments, and counts what goes wrong. Linux only.

Usage: python -m benchmarks.stops [TRIALS]
"""

import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

COMMAND = [sys.executable, "-m", "seisproc"]
TOO_LATE = "had ended"  # before the stop, so the trial does not count
RUNS = {
    "one file": ["humfilter", "long.sgy", "out/long.sgy"],
    "many files": ["run", "flow.toml", "small", "--out-dir", "out"],
}


def group(job):
    """The live processes of the job's group."""
    found = []
    for entry in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _, leader = entry.read_text().rpartition(")")[2].split()[:3]
            found += [int(entry.parent.name)] * (int(leader) == job.pid and state != "Z")
    return found


def kill_a_worker(job):
    for pid in [pid for pid in group(job) if pid != job.pid][-1:]:
        os.kill(pid, signal.SIGKILL)


# How to stop, and the statuses that may follow. Python gives -N where a shell gives 128 + N.
STOPS = {
    "SIGTERM": (lambda job: job.terminate(), {143, -15}),
    "SIGTERM to the group": (lambda job: os.killpg(job.pid, signal.SIGTERM), {143, -15}),
    "Ctrl-C": (lambda job: os.killpg(job.pid, signal.SIGINT), {130, -2}),
    "SIGHUP": (lambda job: job.send_signal(signal.SIGHUP), {129, -1}),
    "a killed worker": (kill_a_worker, {1}),
    "SIGKILL": (lambda job: job.kill(), {-9}),
}


def start(words):
    shutil.rmtree("out", ignore_errors=True)
    Path("out").mkdir()
    return subprocess.Popen(
        [*COMMAND, *words, "--jobs", "2", "-q"],
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def trial(words, name, delay):
    """(what happened, seconds from the stop to the last process's end)."""
    stop, statuses = STOPS[name]
    with start(words) as job:
        time.sleep(delay)
        if job.poll() is not None:
            return TOO_LATE, 0
        began = time.perf_counter()
        with suppress(ProcessLookupError):
            stop(job)
        try:
            said = job.communicate(timeout=20)[1]  # the workers hold this pipe too
        except subprocess.TimeoutExpired:
            os.killpg(job.pid, signal.SIGKILL)
            return "HUNG", 20
        seconds = time.perf_counter() - began
    time.sleep(0.05)
    if group(job):
        return "PROCESS LEFT", seconds
    if name != "SIGKILL" and list(Path("out").rglob("*-tmp")):
        return "FILE LEFT", seconds
    if b"Traceback" in said or job.returncode not in {0, *statuses}:
        return f"STATUS {job.returncode} AFTER {delay:.2f} s: {said[-80:]}", seconds
    return ("stopped", seconds) if job.returncode else ("finished all the same", 0)


def main(trials):
    Path("flow.toml").write_text('[[step]]\ncommand = "humfilter"')
    Path("small").mkdir()
    for name, gathers in ("long.sgy", "400"), ("small/0.sgy", "12"):
        options = ["--gathers", gathers, "--clean", os.devnull, "-q"]
        subprocess.run([*COMMAND, "synth", "hum", name, *options], check=True)
    for number in range(1, 12):
        shutil.copy("small/0.sgy", f"small/{number}.sgy")
    lengths = {}
    for run, words in RUNS.items():
        began = time.perf_counter()
        start(words).communicate()
        lengths[run] = time.perf_counter() - began
    rng = random.Random(1)
    counts = Counter()
    longest = 0
    while (number := counts.total()) < trials:
        name = list(STOPS)[number % len(STOPS)]
        run = rng.choice(list(RUNS))
        outcome, seconds = trial(RUNS[run], name, rng.uniform(0, lengths[run]))
        counts[name, outcome] += outcome != TOO_LATE
        longest = max(longest, seconds)
    for (name, outcome), count in sorted((+counts).items()):
        print(f"{name:22}{outcome:24}{count:4}")
    print(f"The slowest stop took {longest:.2f} s.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main(int(sys.argv[1]) if sys.argv[1:] else 240)
