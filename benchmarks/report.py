"""Rewrites the marked tables of a page, and its chart, from Google Benchmark's JSON. Usage: report.py RESULTS PAGE"""

import json
import math
import re
import statistics
import sys
from collections import defaultdict
from pathlib import Path

Rows = list[list[str]]
SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0}
SOLVERS = ["damped", "ceres", "ccd", "sensitivity", "interval"]
# Name; set-up, ms; inverse by dReal, least squares and CCD, ms; forward, ms; map, s; its cells.
PAPER = {
    "single_scara": ("Single SCARA", 316, "52, 124, 439", 44, 67, 81),
    "dual_scara": ("Dual SCARA", 641, "156, 448, 918", 138, 34, 81),
    "cable_robot": ("Cable robot", 917, "594, 955, 825", 217, 621, 541),
    "delta": ("Delta", 612, "367, 822, 1287", 177, 432, 541),
    "stewart": ("Stewart platform", 1366, "516, 755, 640", 273, 489, 541),
}
WORKS = {"fk": "FK", "jacobian": "Jacobian", "rnea": "RNEA", "crba": "CRBA", "forward_dynamics": "Forward dynamics"}


class Results:
    """Medians over the repetitions, by work, robot and contender."""

    def __init__(self, file: Path) -> None:
        self.runs: dict[tuple[str, ...], list[dict[str, float]]] = defaultdict(list)
        for run in json.loads(file.read_text())["benchmarks"]:
            if run.get("error_occurred"):
                sys.exit(f"{run['name']}: {run['error_message']}")
            if run["run_type"] == "iteration":
                run["seconds"] = run["real_time"] * SECONDS[run["time_unit"]]
                self.runs[tuple(run["name"].split("/")[:3])].append(run)

    def robots(self, work: str) -> list[str]:
        return sorted({key[1] for key in self.runs if key[0] == work}, key=lambda name: (len(name) * (work != "ik"), name))

    def value(self, work: str, robot: str, contender: str = "mperl", field: str = "seconds") -> float:
        runs = self.runs.get((work, robot, contender))
        return statistics.median(run[field] for run in runs) if runs else math.nan

    def time(self, work: str, robot: str, contender: str = "mperl") -> str:
        seconds = self.value(work, robot, contender)
        for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)):
            if seconds >= size * 0.9995:
                return f"{seconds / size:.3g} {unit}"
        return ""

    def ratio(self, work: str, robot: str, slower: str, faster: str = "mperl") -> float:
        return self.value(work, robot, slower) / self.value(work, robot, faster)


def times(ratio: float) -> str:
    return "" if math.isnan(ratio) else f"{ratio:.{0 if ratio >= 20 else 1}f}×"


def inverse_table(r: Results) -> Rows:
    rows = [["Arm", "KDL", "KDL solved", "First answer", "Ratio", "Solved", "p99 / mean", "Nearest", "Ratio", "Solved"]]
    for arm in r.robots("ik"):
        rows.append([arm, r.time("ik", arm, "kdl"), f"{r.value('ik', arm, 'kdl', 'solved'):.1%}", r.time("ik", arm),
                     times(r.ratio("ik", arm, "kdl")), f"{r.value('ik', arm, field='solved'):.3%}",
                     f"{r.value('ik', arm, field='p99_over_mean'):.1f}", r.time("ik", arm, "mperl_nearest"),
                     times(r.ratio("ik", arm, "kdl", "mperl_nearest")), f"{r.value('ik', arm, 'mperl_nearest', 'solved'):.3%}"])
    return rows


def mujoco_table(r: Results) -> Rows:
    rows = [["Work", "Robot", "KDL", "MuJoCo", "Library", "Ratio", "Generated", "Ratio", "Ratio, snapped"]]
    for work, title in WORKS.items():
        for robot in r.robots(work):
            rows.append([title, robot, *(r.time(work, robot, who) for who in ("kdl", "mujoco", "mperl")),
                         times(r.ratio(work, robot, "mujoco")), r.time(work, robot, "generated"),
                         *(times(r.ratio(work, robot, "mujoco", code)) for code in ("generated", "generated_snapped"))])
    return rows


def batch_table(r: Results) -> Rows:
    rows = [["Work", "Robot", "Each, in a batch", "Against single calls", "Two cores against one"]]
    for work, title in (("fk", "FK"), ("rnea", "RNEA"), ("ik", "IK, first answer")):
        for robot in (robot for robot in r.robots(work) if r.time(work, robot, "batch")):
            rows.append([title, robot, r.time(work, robot, "batch"), times(r.ratio(work, robot, "mperl", "batch")),
                         times(r.ratio(work, robot, "batch", "batch_two_threads"))])
    return rows


def parallel_table(r: Results) -> Rows:
    rows = [["Robot", "`move`", "Dedicated", "Slower by", "`actuate`", "Dedicated", "Slower by"]]
    for robot in r.robots("warm_move"):
        rows.append([PAPER[robot][0]])
        for work in ("warm_move", "warm_actuate"):
            rows[-1] += [r.time(work, robot), r.time(work, robot, "dedicated"), times(r.ratio(work, robot, "mperl", "dedicated"))]
    return rows


def growth_table(r: Results) -> Rows:
    sizes = sorted(r.robots("growth"), key=lambda size: (size.split()[1], len(size)))
    return [["Robot", "One iteration", "Model and state"]] + [
        [size, r.time("growth", size), f"{r.value('growth', size, field='kilobytes'):.0f} kB"] for size in sizes]


def kernel_table(r: Results) -> Rows:
    return [["Copy", "Its time", "The general code's", "Ratio"]] + [
        [f"`{copy}`", r.time("kernel", copy), r.time("kernel", copy, "general"), times(r.ratio("kernel", copy, "general"))]
        for copy in r.robots("kernel")]


def paper_tables(r: Results) -> dict[str, Rows]:
    tables = {
        "setup": [["Robot", "Components", "Passive", "Active", "Load and compile", "The paper"]],
        "inverse": [["Inverse", *SOLVERS, "The paper: dReal, least squares, CCD"]],
        "forward": [["Forward", *SOLVERS, "The paper"]],
        "map": [["Robot", "Cells", "Time", "The paper"]],
        "drag": [["Robot", "Mean", "Slowest of 200"]],
    }
    for robot, (name, setup, inverse, forward, mapped, cells) in PAPER.items():
        counts = (f"{r.value('setup', robot, field=field):.0f}" for field in ("components", "passive", "active"))
        tables["setup"].append([name, *counts, r.time("setup", robot), f"{setup} ms"])
        for work, theirs in (("inverse", inverse), ("forward", forward)):
            tables[work].append([name, *(r.time(work, robot, solver) for solver in SOLVERS), f"{theirs} ms"])
        tables["map"].append([name, f"{r.value('map', robot, field='cells'):.0f}", r.time("map", robot), f"{mapped} s for {cells}"])
        tables["drag"].append([name, r.time("drag", robot), f"{r.value('drag', robot, field='slowest_ms'):.2g} ms"])
    for robot in r.robots("large_map"):
        tables["map"].append(["Delta", f"{r.value('large_map', robot, field='cells'):,.0f}", r.time("large_map", robot), ""])
    return tables


def chart(r: Results) -> str:
    bars = [(f"IK, {arm}, against KDL", r.ratio("ik", arm, "kdl")) for arm in ("ur5", "panda")]
    bars += [(f"{title}, ur5, against MuJoCo", r.ratio(work, "ur5", "mujoco")) for work, title in WORKS.items()]
    bars.append(("Generated RNEA, ur5, against MuJoCo", r.ratio("rnea", "ur5", "mujoco", "generated")))
    height = 26 * len(bars) + 56
    svg = [f'<svg xmlns="http://www.w3.org/2000/svg" width="720" height="{height}" font-family="sans-serif" font-size="13">',
           '<rect width="100%" height="100%" fill="#fff"/>',
           f'<text x="490" y="{height - 6}" text-anchor="middle">times as fast, on a logarithmic scale</text>']
    for tick in (1, 3, 10, 30, 100):
        x = 300 + 170 * math.log10(tick)
        svg.append(f'<path d="M{x:.0f} 8V{height - 42}" stroke="#d5dbe3"/><text x="{x:.0f}" y="{height - 26}" text-anchor="middle">{tick}</text>')
    for row, (label, ratio) in enumerate(bars):
        y, width = 12 + 26 * row, max(0.0, 170 * math.log10(ratio))
        svg.append(f'<text x="292" y="{y + 14}" text-anchor="end">{label}</text><rect x="300" y="{y}" width="{width:.0f}" '
                   f'height="18" fill="#2563c9"/><text x="{306 + width:.0f}" y="{y + 14}">{times(ratio)}</text>')
    return "\n".join(svg) + "\n</svg>\n"


def main() -> None:
    results, page = Results(Path(sys.argv[1])), Path(sys.argv[2])
    tables = paper_tables(results) | {"arms": inverse_table(results), "mujoco": mujoco_table(results),
                                      "batch": batch_table(results), "parallel": parallel_table(results),
                                      "growth": growth_table(results), "kernels": kernel_table(results)}

    def filled(marked: re.Match[str]) -> str:
        header, *rows = tables[marked[1]]
        lines = ["| " + " | ".join(row) + " |" for row in (header, ["---"] * len(header), *rows)]
        return f"<!-- {marked[1]} -->\n\n" + "\n".join(lines) + "\n\n<!-- end -->"

    draft = page.with_suffix(".tmp")
    draft.write_text(re.sub(r"<!-- (\w+) -->\n.*?<!-- end -->", filled, page.read_text(), flags=re.DOTALL))
    draft.replace(page)
    (page.parent / "images/speed.svg").write_text(chart(results))


if __name__ == "__main__":
    main()
