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
        "sweep", HERE / "paper.toml", *tables, "--simulate", "--jobs=-1", "-o", saved, *options
    )
    for plot in "type-1-error", "power-gap":
        swkit_command("plot", plot, saved, "-o", Path(folder, f"paper-{plot}.png"))

    sweep = swkit.load_sweep(saved)
    gaps = [name for name in sweep.columns if name.startswith("simulated_minus_formula.")]
    levels = [name for name in sweep.columns if name.startswith("simulated.type_1_error.")]
    print(f"\nAll {len(sweep.rows)} scenarios, in percent")
    summarize(sweep.rows, gaps + levels)
    first = [row for row in sweep.rows if row["copula.tau_within"] == 0.05]
    print(f"\nThe {len(first)} scenarios with taus of 0.05 and 0.01")
    summarize(first, gaps)


if __name__ == "__main__":
    main(*sys.argv[1:] or sys.exit(__doc__))
