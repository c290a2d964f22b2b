"""What each command does: read, call one function, write."""

import re
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import crowd
from crowd._base.atomic import check_output
from crowd._base.notes import note


def _options(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names}


def _protect(arguments: Namespace, *inputs: str) -> None:
    if arguments.out not in (None, "-"):
        check_output(arguments.out, _options(arguments, *inputs).values())


def _answers_and_gold(arguments: Namespace) -> tuple[Any, Any]:
    how = _options(
        arguments, "task", "worker", "label", "layout", "ignore", "encoding", "delimiter", "sheet"
    )
    answers = crowd.read_answers(arguments.answers, **how)
    if arguments.gold is not None:
        return answers, crowd.read_gold(arguments.gold, **_options(arguments, "task", "label"))
    if "gold" not in answers:
        return answers, None
    gold = answers[["task", "gold"]].dropna().drop_duplicates()
    note(f"using the {len(gold):,} gold answer(s) marked in the file")
    return answers, gold


def decode(arguments: Namespace) -> None:
    _protect(arguments, "answers", "gold", "reputations")
    past = None if arguments.reputations is None else crowd.read_reputations(arguments.reputations)
    answers, gold = _answers_and_gold(arguments)
    labels = crowd.decode(answers, arguments.method, gold=gold, reputations=past)
    summary = labels.attrs.get("summary", "Only --method auto says how many labels may be wrong.")
    if all(task.isdecimal() for task in labels.index):  # 2 before 10.
        labels = labels.sort_index(key=lambda tasks: tasks.str.len(), kind="stable")
    crowd.write_table(labels.round({"confidence": 6}), arguments.out)
    print(summary, file=sys.stderr)


def reputations(arguments: Namespace) -> None:
    _protect(arguments, "answers", "gold")
    how = _options(arguments, "agreement", "classes")
    crowd.write_table(crowd.reputations(*_answers_and_gold(arguments), **how), arguments.out)


def plan(arguments: Namespace) -> None:
    _protect(arguments, "reputations", "tasks")
    how = _options(arguments, "encoding", "delimiter", "sheet")
    workers = crowd.read_reputations(arguments.reputations, **how)
    tasks: Any
    if re.fullmatch(r"[+-]?\d+(\.\d*)?", arguments.tasks):  # `assign` refuses 2.5 and −1.
        tasks = float(arguments.tasks) if "." in arguments.tasks else int(arguments.tasks)
    else:
        tasks = crowd.read_tasks(arguments.tasks, task=arguments.task)
    how = _options(arguments, "load", "budget", "target_error", "labels", "classes", "seed")
    assignment = crowd.assign(workers, tasks, **how)
    crowd.write_table(assignment.pairs, arguments.out)
    print(assignment, file=sys.stderr)


def figures(arguments: Namespace) -> None:
    from crowd._shell.runner.run import run_notebooks

    out = None if arguments.out is None else Path(arguments.out)
    run_notebooks(arguments.notebooks, dict(arguments.parameters), out)


def notebooks(arguments: Namespace) -> None:
    from crowd._shell.runner.notebooks import copy_notebooks

    count = copy_notebooks(Path(arguments.folder))
    print(f"Copied {count} notebooks to {arguments.folder}.", file=sys.stderr)


def real(arguments: Namespace) -> None:
    from crowd._shell.study_report import report

    print(report(Path(arguments.data), Path(arguments.out), arguments.seed))
