"""The command in a process of its own, which is forked from one that has loaded it, and so starts at once."""

import atexit
import multiprocessing
import os
import sys
from contextlib import contextmanager

_LOADED = ["lbo_core.cli.entry", "lbo_core.fleet"]


def _run(words, environment, prepare):
    from lbo_core.cli import main

    os.environ.clear()
    os.environ.update(environment)
    sys.argv = ["lbo", *words]
    prepare()
    try:
        main()
    finally:
        atexit._run_exitfuncs()  # which a fork would skip


@contextmanager
def forked(words, prepare):
    """Gives the process, and kills it afterwards. It calls `prepare` first, which must be picklable."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_LOADED)
    process = context.Process(target=_run, args=(list(map(str, words)), dict(os.environ), prepare))
    process.start()
    try:
        yield process
    finally:
        process.kill()
        process.join()


def tell_when_it_writes(connection):
    from lbo_core.store import imports

    write = imports.write_import
    imports.write_import = lambda *given, **named: connection.send("writing") or write(*given, **named)


def fill_the_disk(stderr_path):
    """No file may grow past 200 kB, which fails a write just as a full disk does."""
    import resource

    os.dup2(os.open(stderr_path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC), 2)
    resource.setrlimit(resource.RLIMIT_FSIZE, (200 * 1024, 200 * 1024))  # Python ignores its signal
