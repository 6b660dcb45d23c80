"""The order in time of names that hold counters, dates, times of day or decimal seconds."""

import re
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:size]: n for n, name in enumerate(_MONTHS.split(), 1) for size in (3, 9)} | {"sept": 9}
_MONTH = re.compile(rf"(?<![a-z])({'|'.join(_MONTH_NUMBERS)})(?![a-z])")
_WEEKDAY = re.compile(r"(?<![a-z])(mon|tue(s)?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?(?![a-z])")
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)(?![a-z])")
_HALF_DAY = re.compile(
    r"(?<!\d)(\d\d?)((?:([-_.:h]?)[0-5]\d(?:(?:\3|m)[0-5]\d(?:\.\d+)?)?)?)[-_\s]?([ap])\.?m(?![a-z])\.?"
)
_TIME_OF_DAY = re.compile(r"\D*([01]?\d|2[0-3])[-_.:h]([0-5]\d)(?:[-_.:m]([0-5]\d)(?:\D\d+)?)?\D*")
_COMPACT_TIME = re.compile(r"\D*([01]\d|2[0-3])([0-5]\d)([0-5]\d)(?:\D\d+)?\D*")
_DECIMAL = re.compile(r"(?<=\d)\.(\d+)(?=\D*$)")
_ORDERS = {"ymd": "year-month-day", "dmy": "day-month-year", "mdy": "month-day-year"}
_DAY = 86_400

Key = tuple[int, ...]


@dataclass(frozen=True)
class Order:
    keys: list[Key]
    """One for each name, which sort by time."""
    doubt: str = ""
    """What was chosen, where the names would allow another order."""


def in_figures(stem: str) -> str:
    """In lower case, with months and the halves of the day as numbers, and without weekdays."""

    def on_24_hours(time: re.Match[str]) -> str:
        return f"{int(time[1]) % 12 + 12 * (time[4] == 'p'):02d}{time[2]}"

    stem = _HALF_DAY.sub(on_24_hours, _ORDINAL.sub("", _WEEKDAY.sub("", stem.casefold())))
    return _MONTH.sub(lambda month: f"-{_MONTH_NUMBERS[month[1]]:02d}-", stem)


def order_of(stems: list[str]) -> Order:
    """For stems that are all spelled one way."""
    plain, doubts = [in_figures(stem) for stem in stems], []
    months = [_MONTH_NUMBERS[found[1]] if (found := _MONTH.search(stem.casefold())) else None for stem in stems]
    readings = _readings(plain, months)
    if readings:  # a wrong reading scatters the days
        chosen = min(readings, key=lambda name: max(readings[name])[0] - min(readings[name])[0])
        days, rests = (list(column) for column in zip(*readings[chosen], strict=True))
        if any(_ranks(other) != _ranks(readings[chosen]) for other in readings.values()):
            doubts.append(f"dates were read as {_ORDERS[chosen]}")
    else:
        days, rests = _days_of_times(plain), plain
        if any(days):
            doubts.append("times of day were read as running through midnight")
    places = [found[1] for rest in rests if (found := _DECIMAL.search(rest))]
    is_decimal = bool(places) and not any(len(digits) > 1 and digits.endswith("0") for digits in places)
    numbers = [_numbers(rest, max(map(len, places)) if is_decimal else 0) for rest in rests]
    return Order([(day, *rest) for day, rest in zip(days, numbers, strict=True)], ", and ".join(doubts))


def _numbers(text: str, decimals: int) -> Key:
    """A decimal has no zeros at its end, or is padded already; 1.9 and 1.10 together are counters."""
    if decimals:
        text = _DECIMAL.sub(lambda found: "." + found[1].ljust(decimals, "0"), text)
    return tuple(int(number) for number in re.findall("[0-9]+", text))


def _ranks(dated: list[tuple[int, str]]) -> list[int]:
    return sorted(range(len(dated)), key=lambda place: dated[place][0])


def _readings(stems: list[str], months: list[int | None]) -> dict[str, list[tuple[int, str]]]:
    """For each order of the fields that makes a date of every stem: its day's number, and the rest of it."""
    # Six digits or three small numbers alone are likelier to be a counter or a time, unless a month is named.
    a_time_follows = "" if all(months) else r"(?=\D+\d\d?\D?\d\d)"
    gaps = (r"[-_.,\s]+",) * 2 if all(months) else (r"(?P<gap>[-_.\s])", "(?P=gap)")
    for year, (first_gap, second_gap), small, end in (
        (r"(?:19|20)\d\d", gaps, r"\d\d?", r"(?!\d)"),
        (r"(?:19|20)\d\d", ("", ""), r"\d\d", r"(?=\D|$|\d{4})"),
        (r"\d\d", gaps, r"\d\d?", r"(?!\d)" + a_time_follows),
        (r"\d\d", ("", ""), r"\d\d", r"(?=[-_\st]\d{6}(?!\d))"),
    ):
        found = {}
        for order in _ORDERS:
            first, second, third = (f"(?P<{field}>{year if field == 'y' else small})" for field in order)
            fields = first + first_gap + second + second_gap + third
            if dated := _dated(stems, months, re.compile(rf"(?<!\d)(?=({fields}){end})")):
                found[order] = dated
        if found:  # digits on both sides of a year can make two dates; the one in the usual order is meant
            return {"ymd": found["ymd"]} if "ymd" in found and year != r"\d\d" else found
    return {}


def _dated(stems: list[str], months: list[int | None], pattern: re.Pattern[str]) -> list[tuple[int, str]]:
    dated = []
    for stem, month in zip(stems, months, strict=True):
        for found in pattern.finditer(stem):
            try:
                day = date(int(found["y"]) + 2000 * (len(found["y"]) == 2), int(found["m"]), int(found["d"]))
            except ValueError:
                continue
            if month in (None, day.month):
                before, after = stem[: found.start()], stem[found.end(1) :]
                has_time = re.search(r"\d\d?\D?\d\d\D?\d\d", after)  # which outranks a counter before the date
                dated.append(
                    (day.toordinal(), f"{before} {after}" if not has_time or "." in after else f"{after} {before}")
                )
                break
        else:
            return []
    return dated


def _days_of_times(stems: list[str]) -> list[int]:
    """1 for bare times of day that follow midnight, if more than half a day lies unused before the others."""
    times = [_TIME_OF_DAY.fullmatch(stem) or _COMPACT_TIME.fullmatch(stem) for stem in stems]
    seconds = [3600 * int(time[1]) + 60 * int(time[2]) + int(time[3] or 0) for time in times if time]
    if len(seconds) == len(stems) > 1:
        dawn, dusk = max(pairwise(sorted(seconds)), key=lambda pair: pair[1] - pair[0])
        if dusk - dawn > _DAY / 2:
            return [int(second <= dawn) for second in seconds]
    return [0] * len(stems)
