"""How long the review page takes to answer a click, on the example and at ten times its size.

    python benchmarks/speed/review.py [--scale 1 10]

A click is timed from sending its form to having the whole new page, on the line with the most to work out.
Beside that stand the server's processor seconds, which a busy machine disturbs less.
"""

import argparse
import re
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median

import httpx
import psutil
from timing import QUARTERCLOSE

from quarterclose.data.example import write_example

LINE, TARGET = "motor_liability", 0.3
YEARS = range(2018, 2025)
CLICKS = {
    "leave a ratio out": ("factors", [{"choice": f"exclude {year} 9"} for year in YEARS]),
    "choose a factor": ("factors", [{"choice": "factors 21", "value": f"1.{n}"} for n in range(50, 57)]),
    "choose a tail": ("factors", [{"choice": "tail", "value": f"1.0{n}"} for n in range(1, 8)]),
    "choose a loss ratio": ("ultimates", [{"choice": f"loss_ratio {year}", "value": "70"} for year in YEARS]),
    "book a method": ("ultimates", [{"choice": f"blends cape_cod {year}"} for year in YEARS]),
    "see a cell's claims": ("triangles", [{"measure": "paid", "origin": year, "age": 21} for year in YEARS]),
}


def measure(client: httpx.Client, server: psutil.Process) -> None:
    def timed(method: str, address: str, **request: object) -> tuple[float, float]:
        start, used = time.perf_counter(), sum(server.cpu_times()[:2])
        page = client.request(method, address, **request).raise_for_status().text
        assert method == "GET" or ">The reserve " in page, "the click has moved nothing"
        return time.perf_counter() - start, sum(server.cpu_times()[:2]) - used

    for view in ("factors", "ultimates"):
        seconds, used = timed("GET", f"/line?name={LINE}&view={view}")
        print(f"  open the {view} for the first time: {seconds:.2f} s ({used:.2f} s of processor)")
    for name, (view, forms) in CLICKS.items():
        page = {"name": LINE, "view": view}
        here = {"referer": str(client.get("/line", params=page).url)}
        times = [
            timed("POST", "/choose", params=page, data=form, headers=here)
            if "choice" in form
            else timed("GET", "/line", params=page | form)
            for form in forms
        ]
        seconds, used = zip(*times, strict=True)
        verdict = "met" if max(seconds) < TARGET else "MISSED"
        wall, own = (f"median {median(each):.2f} s, longest {max(each):.2f} s" for each in (seconds, used))
        print(f"  {name}: {wall} (target {TARGET}, {verdict}); processor: {own}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, nargs="+", default=[1, 10])
    for scale in parser.parse_args().scale:
        with tempfile.TemporaryDirectory() as folder:
            write_example(Path(folder), scale=scale)
            command = [QUARTERCLOSE, "review", folder, "--period", "2026Q3", "--no-browser"]
            server = psutil.Popen(command, stdout=subprocess.PIPE, text=True)
            try:
                home, token = re.findall(r"(http\S+)/(\?\S+)", server.stdout.readline())[0]
                print(f"Scale {scale:g}, read in {sum(server.cpu_times()[:2]):.1f} processor seconds")
                with httpx.Client(
                    base_url=home, follow_redirects=True, timeout=None, trust_env=False
                ) as client:
                    client.get(f"/static/review.js{token}")
                    measure(client, server)
            finally:
                server.terminate()
                server.wait()


if __name__ == "__main__":
    main()
