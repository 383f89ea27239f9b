"""The first `lbo rank --sample` after `pip install .` into a new environment, against the second."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def ranked_s(lbo, home):
    start_s = time.perf_counter()
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | {
        "LBO_HOME": home
    }
    subprocess.run([lbo, "rank", "--sample"], env=environment, cwd=home, check=True, capture_output=True)
    return time.perf_counter() - start_s


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        scripts = Path(folder, "venv", "Scripts" if os.name == "nt" else "bin")
        subprocess.run([sys.executable, "-m", "venv", scripts.parent], check=True)
        subprocess.run([scripts / "pip", "install", "--quiet", Path(__file__).parents[2]], check=True)
        first_s, second_s = (ranked_s(scripts / "lbo", folder) for _ in range(2))
    print(f"first {first_s:.2f} s, second {second_s:.2f} s: {first_s / second_s:.2f} times (target 3)")
    sys.exit(first_s >= 3 * second_s)
