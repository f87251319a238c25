"""Rerun the paper's simulation study, draw its Figures 2 and 3, and print a summary.

Usage: python docs/validation/rerun_paper.py FOLDER [options for swkit sweep]
"""

import statistics
import subprocess
import sys
from pathlib import Path

import swkit

HERE = Path(__file__).parent
SCENARIOS = HERE.parents[1] / "tests" / "reference" / "web-table-1.csv"


def swkit_command(*arguments):
    subprocess.run([sys.executable, "-m", "swkit", *map(str, arguments)], check=True)


def summarize(rows, columns):
    print("\n| Column | Least | Mean | Most |\n| --- | --- | --- | --- |")
    for column in columns:
        values = [100 * row[column] for row in rows]
        figures = min(values), statistics.mean(values), max(values)
        print(f"| {column} |", *(f"{figure:.1f} |" for figure in figures))


def main(folder, *options):
    Path(folder).mkdir(parents=True, exist_ok=True)
    saved = Path(folder, "paper.json")
    tables = ["--scenarios", SCENARIOS, "--scenarios", HERE / "taus.csv"]
    swkit_command(
        "sweep",
        HERE / "paper.toml",
        *tables,
        "--simulate",
        "--by-subject",
        "--jobs=-1",
        "-o",
        saved,
        *options,
    )
    for plot, color in ("type-1-error", "cluster_period_size"), ("power-gap", "copula.tau_between"):
        swkit_command(
            "plot", plot, saved, "--color", color, "-o", Path(folder, f"paper-{plot}.png")
        )

    sweep = swkit.load_sweep(saved)
    gaps = [name for name in sweep.columns if name.startswith("simulated_minus_formula.")]
    levels = [name for name in sweep.columns if name.startswith("simulated.type_1_error.")]
    print(f"\nType I error in all {len(sweep.rows)} scenarios, in percent")
    summarize(sweep.rows, levels)
    by_taus = {}
    for row in sweep.rows:
        by_taus.setdefault((row["copula.tau_within"], row["copula.tau_between"]), []).append(row)
    for taus, rows in by_taus.items():
        print(f"\nSimulated minus predicted power at the taus {taus}, in points")
        summarize(rows, gaps)


if __name__ == "__main__":
    main(*sys.argv[1:] or sys.exit(__doc__))
