"""Results kept one to a line, so that a stopped run resumes, and printed as tables."""

import json
from pathlib import Path

from swkit.answers.rule import wilson


def recorded(folder, name, scenarios, measure):
    """`measure(study, seed)` for each scenario, with the scenario's number as its seed."""
    path = Path(folder, f"{name}.jsonl")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch()
    records = [json.loads(line) for line in path.read_text().splitlines()]
    for number, (design, study) in enumerate(scenarios):
        if number >= len(records):
            records.append({"design": design, **measure(study, number)})
            with path.open("a") as file:
                print(json.dumps(records[-1]), file=file)
    return records


def share(flags):
    """With Wilson's 95% interval, for the choice of scenarios."""
    low, high = wilson(sum(flags), len(flags))
    return f"{sum(flags)} of {len(flags)}, {sum(flags) / len(flags):.0%} ({low:.0%} to {high:.0%})"


def table(headings, rows):
    print()
    for row in headings, ["---"] * len(headings), *rows:
        print("|", *(f"{cell} |" for cell in row))
