"""Plans the public networks with `lbo schedule`, and has their own judge replay each plan.

It needs `../shared/networks`, and takes about a quarter of an hour.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

FOLDER = Path(__file__).parents[3] / "shared" / "networks"
TARGETS = {"vanzyl": 325.14, "atm": 350_000, "richmond_skeleton": 11_300}
OTHERS = ("net1", "net3", "ctown")
NODES = {"atm": [word for limit in ("90=51", "50=42", "55=42", "170=30") for word in ("--node", limit)]}
BARE = ("--reserve", "0", "--margin", "0")


def judged(name, seed, *flags):
    model, limits = FOLDER / f"{name}.inp", ["--max-starts", "3", *NODES.get(name, ())]
    with tempfile.TemporaryDirectory() as folder:
        out, start = Path(folder, "plan.inp"), time.perf_counter()
        words = [
            "schedule",
            model,
            "--out",
            out,
            "--seed",
            str(seed),
            "--db",
            Path(folder, "none"),
            *limits,
            *flags,
        ]
        subprocess.run([Path(sys.executable).with_name("lbo"), *words], check=True, capture_output=True)
        seconds = time.perf_counter() - start
        judge = [sys.executable, FOLDER / "judge.py", model, out, "--hours", "24", *limits]
        verdict = json.loads(subprocess.run(judge, capture_output=True, check=False).stdout)
    said = "feasible" if verdict["feasible"] else verdict["reasons"]
    print(f"{name}, seed {seed}: {verdict.get('cost', 0):,.2f} in {seconds:.0f} s, {said}", flush=True)
    return verdict["feasible"] and verdict["cost"] <= TARGETS.get(name, float("inf"))


if __name__ == "__main__" and FOLDER.exists():
    met = [judged(name, seed, *BARE) for name in TARGETS for seed in range(3)]
    met += [judged(name, 0) for name in OTHERS]
    sys.exit(not all(met))
