"""The commands and their flags."""

import argparse
from functools import cache
from typing import Any

from agingfit import __version__
from agingfit._classes.registry import TESTS
from agingfit._data.options import ORDERS
from agingfit._inference.nulls.choice import METHODS
from agingfit._messages.wording import as_keyword
from agingfit._studies.grids import ROUNDINGS

_HORIZON = "how far ahead to forecast, in the data's unit or such as '12 months'"


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="agingfit",
        description="Do these lifetimes age, and in what sense?",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"agingfit {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, text: str) -> argparse.ArgumentParser:
        # Flags that are not given stay absent, so that the library's defaults apply.
        return commands.add_parser(
            name,
            help=text,
            description=text,
            allow_abbrev=False,
            argument_default=argparse.SUPPRESS,
        )

    profile = command("profile", "Test every aging class, and give one verdict.")
    _file_flags(profile)
    add = _run_flags(profile).add_argument
    add("--turning-point", type=float, help="add the IDMRL test at this age")
    add("--cost-planned", type=float, metavar="COST", help="of a planned replacement")
    add("--cost-failure", type=float, metavar="COST", help="of a replacement after a failure")

    add("--horizon", nargs="+", metavar="H", help=_HORIZON)

    forecast = command("forecast", "Forecast the failures to come, and estimate B-lives.")
    _file_flags(forecast)
    add = _run_flags(forecast).add_argument
    add("--horizon", nargs="+", metavar="H", help=_HORIZON)
    add(
        "--at",
        nargs="+",
        action="extend",
        metavar="COLUMN=VALUE",
        help="the unit to give B-lives for",
    )
    add("--units", metavar="OUT.csv", help="write the running rows, riskiest first")

    rate = command("rate", "Estimate the failure rate by age.")
    _file_flags(rate)
    _run_flags(rate).add_argument(
        "--bins", type=float, nargs="+", help="the number of bins, or their edges"
    )

    repairs = command("repairs", "Test a repair log for a trend, then for aging between repairs.")
    _file_flags(repairs, is_log=True)
    _run_flags(repairs)

    test = command("test", "Test exponentiality against one aging class.")
    _file_flags(test)
    _test_flags(_run_flags(test), None)

    power = command("power", "Find the power of a life test, or the units that it needs.")
    flags = power.add_argument_group("the plan")
    add = flags.add_argument
    add(
        "--dist",
        nargs="+",
        action="extend",
        metavar="NAME:SHAPE[:SCALE]",
        help="true lifetimes: weibull, gamma, lognormal, lfr, makeham, or exponential[:SCALE] "
        "(default weibull:1.5)",
    )
    size = flags.add_mutually_exclusive_group()
    size.add_argument("--n", "-n", nargs="+", action="extend", type=int, help="units on test")
    size.add_argument("--power", type=float, help="find the units for this power (default 0.8)")
    add("--censor", metavar="END|DIST", help="the time at which the test ends, or a distribution")
    add("--n-sim", type=int, help="simulated tests (default 10000)")
    _test_flags(_run_flags(power), "+")
    return parser


def as_flag(option: str, equals: str, value: str) -> str:
    """An option as the command line's users write it, if it has a flag."""
    flag = flag_of(option)
    if flag not in _every_flag():
        return as_keyword(option, equals, value)
    return flag if value in ("", "True") else f"{flag} {value}"


def flag_of(option: str) -> str:
    return "--" + option.removesuffix("_col").replace("_", "-")


@cache
def _every_flag() -> set[str]:
    commands: Any = next(a.choices for a in build_parser()._actions if a.dest == "command")
    return {flag for parser in commands.values() for flag in parser._option_string_actions}


def _file_flags(parser: argparse.ArgumentParser, is_log: bool = False) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="CSV, Excel, Parquet, JSON or a list of times; - for standard input",
    )
    parser.add_argument("--report", metavar="OUT.html", help="also write a page with plots")

    add = parser.add_argument_group("columns").add_argument
    time = "the system's age, or the date" if is_log else "the age at failure or censoring"
    add("--time", metavar="COLUMN", help=time)
    add("--event", metavar="COLUMN", help="true for a failure")
    add("--censored", metavar="COLUMN", help="true for a censored row")
    add(
        "--event-value",
        action="append",
        metavar="VALUE",
        help="a value of --event that means a failure; may be repeated",
    )
    add("--count", metavar="COLUMN", help="the number that each row stands for")
    add("--formula", help="such as 'Surv(time, event) ~ 1'; it is run as code")
    add("--by", nargs="+", action="extend", metavar="COLUMN", help="analyse each group apart")
    add("--unit", help="the unit of time")
    if is_log:
        add("--system", metavar="COLUMN", help="the system that each row belongs to")
        add("--restored", metavar="COLUMN", help="when the system ran again after each repair")
        add("--gaps", action="store_true", help="the times are those since the last repair")
        add("--end", metavar="AGE|DATE|COLUMN", help="where records end, if no censored row says")
    else:
        _lifetime_flags(add)

    add = parser.add_argument_group("dates").add_argument
    add("--start", metavar="COLUMN", help="the date on which service began")
    if not is_log:
        add("--end", metavar="COLUMN", help="the date on which it ended; blank if still running")
    add("--as-of", metavar="DATE", help="the date of the extract, such as 2024-12-31")
    begins = "the date, age or column" if is_log else "the date"
    add("--observed-from", metavar="DATE", help=f"{begins} at which the records begin")
    add("--date-order", choices=ORDERS, help="for dates such as 01/02/2024, if none settles it")

    add = parser.add_argument_group("the file, if it is ambiguous").add_argument
    add("--sep", help="the delimiter: a character, tab, space, or list for bare times")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", help="such as cp1252")
    add("--header", type=int, metavar="ROW", help="the row of column names, from 1; 0 for none")
    add("--sheet", help="the name of a workbook's sheet")


def _lifetime_flags(add: Any) -> None:
    add("--lower", metavar="COLUMN", help="the last age at which the unit was seen working")
    add("--upper", metavar="COLUMN", help="the age at which it was found failed; blank if never")
    add("--entry", metavar="COLUMN", help="the age at which observation began")
    add("--id", metavar="COLUMN", help="the unit that each start-stop row or snapshot belongs to")
    add("--modes", metavar="COLUMN", help="analyse each mode of failure, the others censored")
    add("--missing", choices=("raise", "drop"), help="refuse (default) or drop incomplete rows")
    add("--resolution", type=float, help="the step to which failure times were rounded")
    add("--rounding", choices=ROUNDINGS, help="how they were rounded")
    add("--censor-rounding", choices=("exact", "same"), help="whether censoring times were too")


def _run_flags(parser: argparse.ArgumentParser) -> Any:
    parser.add_argument("--json", action="store_true", default=False, help="print JSON")
    group = parser.add_argument_group("the analysis")
    add = group.add_argument
    add("--alpha", type=float, help="the level (default 0.05)")
    add("--method", choices=METHODS, help="the null distribution (default auto)")
    add("--n-resamples", type=int, help="simulated samples (default 9999)")
    add("--rng", type=int, metavar="SEED", help="the seed (default 0)")
    add("--workers", type=int, help="threads (default 1)")
    return group


def _test_flags(group: Any, how_many: str | None) -> None:
    add = group.add_argument
    add(
        "--test",
        nargs=how_many,
        action="extend" if how_many else "store",
        type=str.lower,
        choices=TESTS,
        help="default nbue",
    )
    add(
        "--param",
        action="append",
        metavar="NAME=VALUE",
        help="a parameter of the test, such as j=1",
    )
    add("--alternative", help="greater (aging; default), less, two-sided, or a class's name")
    add("--censoring", choices=("ttt", "km"), help="how censored data are reduced (default ttt)")
