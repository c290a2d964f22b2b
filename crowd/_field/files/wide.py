"""Layouts with a column for each worker or each task. They are guessed only on good evidence."""

import re
from collections import Counter

from crowd._base.notes import note
from crowd._field.files.grid import Grid
from crowd._field.files.layout import Request, Seat, gold_column
from crowd._field.files.long import repeats
from crowd._field.files.nested import parsed
from crowd._field.files.sheet import Sheet
from crowd._field.files.text import flags, listed
from crowd._field.names import ALIASES, SUMMARIES, TIMES, Platform, matching, usual_columns, words
from crowd._field.spelling import NUMBER

_WORKER = re.compile(
    r"(.*(annotator|rater|worker|coder|judge|labell?er|expert|reviewer).+|lf.+"
    r"|(label|answer|rating|vote|annotation|ann|user|[arw])\.?\d+)"
)
_QUESTION = re.compile(r"(q|question|item|task|picture|image|photo)\d+.*|.*\?.*")
_NAME_THEM = "name the columns with --task, --worker and --label"


def _answer_columns(sheet: Sheet, request: Request, skipped: list[int]) -> list[int]:
    """Without those that are ignored, hold JSON fields, or are an unnamed index."""
    columns = [i for i in range(len(sheet.header)) if i not in (*request.ignore, *skipped)]
    columns = [i for i in columns if not sheet.children.get(i)]
    grid = Grid(sheet, columns)
    return [i for i in columns if sheet.header[i] or (grid.filled(i) and grid.shares(i))]


def _row_names(sheet: Sheet, request: Request, role: str) -> list[int]:
    """The column that names the rows, if there is one."""
    given = request.task if role == "task" else request.worker
    if given or usual_columns(sheet.keys, role):
        return given or [sheet.need(role, f"choose one with --{role}")]
    columns = [i for i in range(len(sheet.header)) if i not in (*request.ignore, *request.worker)]
    grid = Grid(sheet, columns + request.worker)
    apart = [
        i for i in columns if grid.filled(i) and not grid.shares(i) and not sheet.children.get(i)
    ]
    unique = [i for i in apart if grid.is_unique(i) and not words(sheet.header[i]) & TIMES]
    first = [i for i in apart if i == 0 and role == "task"]
    return ([i for i in unique if "id" in words(sheet.header[i])] or unique or first)[:1]


def _headings(sheet: Sheet, columns: list[int], role: str) -> list[str]:
    names = sheet.names(columns)
    if not names or not all(names) or len(set(names)) < len(names):
        raise ValueError(
            f"each {role}'s column needs a name of its own, and they are {listed(names)}"
        )
    return names


def _named_as_workers(sheet: Sheet, grid: Grid, columns: list[int]) -> list[int]:
    """Columns such as rater_1 and rater_2, if there are several and they are of one kind."""
    named = [i for i in columns if _WORKER.fullmatch(sheet.keys[i]) and grid.shares(i)]
    stems = Counter(re.sub(r"\d+", "[0-9]*", name) for name in sheet.names(named))
    if len(patterns := [stem for stem, count in stems.items() if count > 1]) > 1:
        ways = "; or ".join(flags("--worker", [pattern]) for pattern in patterns)
        raise ValueError(f"each worker seems to have several columns: choose with {ways}")
    named = grid.alike(named)
    return named if len(named) > 1 else []


def _why_not_answers(sheet: Sheet, grid: Grid, task: list[int], alike: list[int]) -> str | None:
    """The cause of a refusal that no flag for the layout would mend."""
    others = [i for i in grid.cells if i not in task]
    numeric = grid.numeric(others)
    counts = [i for i in numeric if not words(sheet.header[i]) & SUMMARIES]
    if set(alike) <= set(numeric) and any(map(grid.are_totals, (alike, numeric, counts))):
        return "Its numbers are totals or means, not answers: export what each worker said"
    if len(alike) < 2 and any(parsed(cell) for i in others for cell in sheet.cells(i)[:20]):
        return "A list of votes is not enough: the workers who gave them are needed"
    if len(alike) < 2 or (task and repeats(sheet, task) > 0.1 * len(sheet.sample)):
        return f"Each answer needs its worker: if the file has them, {_NAME_THEM}"
    return None


def _guess_workers(
    sheet: Sheet, task: list[int], columns: list[int], summaries: list[int]
) -> list[int]:
    """The columns that are workers, or else a refusal. Advice is given only where it is sound."""
    grid = Grid(sheet, [*task, *columns, *summaries])
    named, none = (
        _named_as_workers(sheet, grid, columns),
        f"no worker column among {listed(sheet.header, 40)}",
    )
    alike = named or grid.alike(columns)
    if cause := _why_not_answers(sheet, grid, task, alike):
        raise ValueError(f"{none}. {cause}")
    if named:
        if others := sheet.names(
            i for i in grid.alike(columns) if i not in named and grid.filled(i)
        ):
            note(f"left out {listed(others)}, which may be workers too: see --worker")
        return named
    strangers, names = [i for i in columns if i not in alike], listed(sheet.names(alike))
    bare = all(
        NUMBER.fullmatch(cell) or cell in ("true", "false")
        for i in alike
        for cell in grid.filled(i)
    )
    rest = f" {flags('--ignore', sheet.names(strangers))}".rstrip()
    if bare and not grid.agree(alike):
        raise ValueError(
            f"{none}, and {names} do not agree as workers would. If the file has workers, "
            f"{_NAME_THEM}. Only if those columns really are workers, pass --layout wide{rest}"
        )
    if not task or strangers or all(_QUESTION.fullmatch(sheet.keys[i]) for i in alike):
        raise ValueError(
            f"{none}. If {names} are workers, pass --layout wide{rest}. If they are tasks and "
            f"each row is a worker, pass --layout by-worker{rest}"
        )
    return alike


def wide_seats(sheet: Sheet, request: Request, insist: bool) -> list[Seat]:
    """A row for each task, and a column for each worker."""
    task, workers = _row_names(sheet, request, "task"), request.worker
    if not workers:
        columns = _answer_columns(sheet, request, task)
        summaries = [
            i
            for i in columns
            if words(sheet.header[i]) & SUMMARIES or sheet.keys[i] in ALIASES["truth"][0]
        ]
        workers = [i for i in columns if i not in summaries]
        workers = workers if insist else _guess_workers(sheet, task, workers, summaries)
    workers = [i for i in workers if i not in (*task, *request.ignore)]
    names, gold = _headings(sheet, workers, "worker"), gold_column(sheet, None)
    return [Seat(tuple(task), (name,), (i,), gold) for name, i in zip(names, workers, strict=True)]


def _respondent(sheet: Sheet, platform: Platform, request: Request) -> list[int]:
    """The column that names a row's worker. On a form, other text is not taken for a name."""
    named = request.worker or matching(sheet.keys, platform.worker)
    found = named or _row_names(sheet, request, "worker")
    personal = {"name", "email", "username", "id", "worker", "annotator", "rater"}
    unsure = platform.row_per_worker and not named
    return [i for i in found[:1] if not unsure or words(sheet.header[i]) & personal]


def by_worker_seats(sheet: Sheet, platform: Platform, request: Request, insist: bool) -> list[Seat]:
    """A row for each worker, as from a form, and a column for each task."""
    worker, tasks = _respondent(sheet, platform, request), request.label
    if not tasks:
        chores = [i for each in platform.bookkeeping for i in matching(sheet.keys, (each,))]
        chores += [
            i for i, name in enumerate(sheet.header) if words(name) & TIMES and len(words(name)) < 4
        ]
        tasks = _answer_columns(sheet, request, worker + chores)
        grid = Grid(sheet, tasks)
        alike = grid.alike(tasks)
        strangers = flags("--ignore", sheet.names(i for i in tasks if i not in alike))
        if not insist and (strangers or len(alike) < 2 or grid.are_totals(alike)):
            advice = f" If each row is a worker, pass --layout by-worker {strangers}".rstrip()
            advice = advice if len(alike) > 1 else ""
            raise ValueError(
                f"no task column among {listed(sheet.header, 40)}: {_NAME_THEM}.{advice}"
            )
    tasks = [i for i in tasks if i not in (*worker, *request.ignore)]
    names = _headings(sheet, tasks, "task")
    return [Seat((name,), tuple(worker), (i,)) for name, i in zip(names, tasks, strict=True)]
