"""The options that describe columns, and the options that would answer a question."""

from argparse import Namespace

from Orange.data import Table

from ..explain.questions import Question
from ..orange.description import Description, merged, values_in
from ..orange.mending.variables import reader_of
from ..utils.limits import UnusableData
from .terminal import as_argument


def description_of(options: Namespace, data: Table) -> Description:
    """A column goes by its name in the file too. With no name, an option is for every feature, or
    for a blank's meaning every numeric one."""
    features, description = data.domain.attributes, dict[str, dict]()
    for flag, field, settings in (
        ("--use", "as_is", [(name, True) for name in options.use]),
        ("--adjust-for", "use", [(name, "adjust") for name in options.adjust_for]),
        ("--weight", "weight", options.weight),
        ("--blank", "blank", sorted(options.blank, key=lambda setting: bool(setting[0]))),
        ("--gap", "gaps", options.gap),
    ):
        offered = [
            *features,
            *(v for v in data.domain.metas if v.is_primitive() and field == "use"),
        ]
        for name, value in settings:
            found = [
                var for var in offered if name in (var.name, getattr(reader_of(var), "name", 0))
            ]
            if not name and field in ("blank", "gaps"):
                found = [var for var in features if var.is_continuous or field == "gaps"]
            elif not found:
                raise UnusableData(
                    f"{flag} needs a column of numbers or categories, not {name}. "
                    "Check its spelling. Text, or codes such as 01, need --read COLUMN=numbers or "
                    "COLUMN=categories."
                )
            if field == "gaps" and not (found := [v for v in found if values_in(v, [str(value)])]):
                raise UnusableData(f"--gap: {value} is no value of {name or 'any column'}.")
            for var in found:
                entry = description.setdefault(var.name, {})
                entry[field] = [*entry.get(field, ()), value] if field == "gaps" else value
    return merged(description)


def with_options(question: Question) -> str:
    ((field, value),) = question.change.items()
    if field == "use":
        flag = "--adjust-for" if value == "adjust" else "--ignore"
        flags = " ".join(f"{flag} {as_argument(name)}" for name in question.columns)
        return f"{question.text} See {flags}."
    flag, value = ("--gap", value[0]) if field == "gaps" else ("--blank", value)
    return f"{question.text} If so, pass {flag} {value}, or {flag} COLUMN={value}."
