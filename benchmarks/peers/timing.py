"""Times a command and its peers in turns on one core, so that a drift in speed meets all alike."""

import os
import resource
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import numpy as np

from benchmarks.common import COMMAND

_FLOOR_COMMAND = [sys.executable, "-m", "benchmarks.peers.floor"]

_TURN = 0.5  # seconds for which the command runs before it is paused for the peers
_PEERS_SHARE = 0.3  # of the command's time, beyond which a peer sits out its turn


def in_turns(words, calls):
    """CPU seconds: (of the whole command, of its FFTs, of each call on average)."""
    words = list(map(str, words))
    before = _children_seconds()
    turns = 0
    times = [[] for _ in calls]
    with _one_core(), subprocess.Popen([*COMMAND, *words]) as ours:
        while not _ends_within(ours, _TURN):
            turns += 1
            with _paused(ours):
                for call, taken in zip(calls, times, strict=True):
                    if sum(taken) <= _PEERS_SHARE * _TURN * turns:
                        taken.append(cpu_seconds(call)[0])
    if ours.returncode:
        raise subprocess.CalledProcessError(ours.returncode, ours.args)
    seconds = _children_seconds() - before
    means = [
        np.mean(taken or cpu_seconds(call)[0]) for call, taken in zip(calls, times, strict=True)
    ]
    return seconds, seconds * fft_share(words), means


def fft_share(words):
    """The FFTs' share of a command's time. The stopwatch slows it, so it gets a run of its own."""
    before = _children_seconds()
    printed = subprocess.check_output([*_FLOOR_COMMAND, *map(str, words)], text=True)
    return float(printed.split()[-1]) / (_children_seconds() - before)


def commands_in_turns(commands, shares):
    """Run (arguments, folder) pairs, with turns in proportion to `shares`.

    Returns (CPU seconds, what it printed) for each.
    """
    results = {}
    with _one_core(), ExitStack() as stack:
        processes = []
        for arguments, folder in commands:
            words = list(map(str, arguments))
            process = subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE, text=True)
            stack.enter_context(process)
            stack.callback(process.kill)  # a paused one would never end
            process.send_signal(signal.SIGSTOP)
            processes.append(process)
        while len(results) < len(processes):
            for process, share in zip(processes, shares, strict=True):
                if process in results:
                    continue
                before = _children_seconds()
                process.send_signal(signal.SIGCONT)
                time.sleep(_TURN * share / max(shares))
                process.send_signal(signal.SIGSTOP)
                if process.poll():
                    raise subprocess.CalledProcessError(process.returncode, process.args)
                if process.returncode == 0:
                    results[process] = _children_seconds() - before, process.stdout.read()
    return [results[process] for process in processes]


def cpu_seconds(function, *arguments):
    """(the time that it takes, its result)."""
    started = time.process_time()
    result = function(*arguments)
    return time.process_time() - started, result


def _children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _ends_within(process, seconds):
    time.sleep(seconds)
    return process.poll() is not None


@contextmanager
def _paused(process):
    process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)


@contextmanager
def _one_core():
    """A virtual machine's cores differ in speed. Children inherit the choice."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
