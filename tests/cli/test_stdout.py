import json
import subprocess
import sys

import pytest

NOISY = """
import ctypes, os, sys
from lbo_core.cli import main
from lbo_core.fleet import Fleet

def imports(self):
    os.write(1, b"at once\\n")
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).puts(b"kept until the end")
    return [{"by": "João"}]

Fleet.imports = imports
main()
"""


@pytest.mark.slow
def test_what_a_native_library_prints_stays_out_of_the_results():
    words = [sys.executable, "-c", NOISY, "imports", "--format", "json"]
    run = subprocess.run(words, capture_output=True, encoding="utf-8", check=True)
    assert json.loads(run.stdout) == [{"by": "João"}]
    assert run.stderr.splitlines() == ["at once", "kept until the end"]
