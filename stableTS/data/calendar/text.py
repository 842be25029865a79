"""Dates written as text or as digits: the formats that one label could have, and how each reads and writes."""

import calendar
import datetime as dt
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

_CLOCK = re.compile(r"(?<=[ T])\d\d?:\d\d(:\d\d)?(\.\d+)?( ?[AaPp][Mm])?(Z| UTC| GMT| ?[+-]\d\d:?\d\d)?$")
_OFFSET = r"[+-]\d\d:?\d\d$"
_ORNAMENTS = r"(?<=\d)(?:st|nd|rd|th)\b|(?<=Sep)t\b"
_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_DIGITS = {
    4: ["%Y"],
    5: ["%Y%q"],
    6: ["%Y%m", "%G%V"],
    8: ["%Y%m%d"],
    10: ["%Y%m%d%H"],
    12: ["%Y%m%d%H%M"],
    14: ["%Y%m%d%H%M%S"],
}
_ORDERS = {2: ["Yq", "qY", "Ym", "mY", "YV", "VY"], 3: ["Ymd", "mdY", "dmY"]}
_NAMES = {
    "%b": calendar.month_abbr[:],
    "%B": calendar.month_name[:],
    "%a": calendar.day_abbr[:],
    "%A": calendar.day_name[:],
}
_WIDTHS = {"%Y": r"\d{4}", "%y": r"\d\d", "%q": "[1-4]"}
_MARK = "~~"  # stands before a number whose leading zero is to go
ISO = "ISO8601"


def _named(word: str) -> list[str]:
    return [code for code, names in _NAMES.items() if word.title() in names]


def _codes(token: str, role: str, before: str) -> list[str]:
    """The directives by which a token can play a role. `before` is the text that precedes it."""
    if not token.isdigit():
        return _named(token) if role == "m" else []
    if (role == "V") != bool(re.search(r"(?i)(w|week) ?$", before)) or (role == "q" and len(token) > 1):
        return []
    if role == "Y":
        return {4: ["%Y"], 2: ["%y"]}.get(len(token), [])
    return [f"%{role}"] if len(token) <= 2 else []


def _date_forms(date: str) -> Iterator[str]:
    if (digits := date.rstrip("T ")).isdigit():
        yield from (form + date[len(digits) :] for form in _DIGITS.get(len(digits), []))
        return
    tokens = re.findall(r"\d+|[A-Za-z]+|[^\dA-Za-z]+", date)
    fields = [j for j, token in enumerate(tokens) if token.isdigit() or {"%b", "%B"} & set(_named(token))]
    if len(fields) == 2 and not re.search(r"[A-Za-z]|\d{4}", date):
        return
    for order in _ORDERS.get(len(fields), []):
        choices = [_named(token) or [token.replace("%", "%%")] for token in tokens]
        for j, role in zip(fields, order, strict=True):
            choices[j] = _codes(tokens[j], role, "".join(tokens[:j]))
        for parts in itertools.product(*choices):
            yield "".join(parts).replace("%Y", "%G" if "V" in order else "%Y")


def forms(label: str) -> list[str]:
    """The formats that could have written a label, with %q for a quarter and %n for the next year, as in 2015/16."""
    label = re.sub(_ORNAMENTS, "", label)
    date, time = label, ""
    if clock := _CLOCK.search(label):
        seconds, fraction, half, zone = (part or "" for part in clock.groups())
        time = ("%I" if half else "%H") + ":%M" + (":%S" if seconds else "") + (".%f" if fraction else "")
        date, time = label[: clock.start()], time + re.sub(r"\w+", "%p", half) + re.sub(_OFFSET, "%z", zone)
    found = [form + time for form in _date_forms(date) if not ("%V" in form and "%y" in form)]
    if re.fullmatch(r"\d{4}[-/]\d\d", label):
        found += [f"%Y{label[4]}%n"]
    return found + ([ISO] if _ISO.match(label) else [])


def _by_quarter(texts: pd.Index, form: str) -> pd.DatetimeIndex:
    parts = re.split("(%.)", form)
    pattern = "".join(f"(?P<{part[1]}>{_WIDTHS[part]})" if part in _WIDTHS else re.escape(part) for part in parts)
    found, year = texts.str.extract(f"^{pattern}$"), "Y" if "%Y" in parts else "y"
    months = found["q"].map({"1": "01", "2": "04", "3": "07", "4": "10"}).fillna("")
    return pd.DatetimeIndex(pd.to_datetime(found[year].fillna("") + months, format=f"%{year}%m", errors="coerce"))


def _latest_year(years: pd.Index) -> int:
    """The last year that two digits stand for: 2045, unless that would cut a series in two."""
    seen = set(years % 100)
    return next((year for year in range(2045, 2000, -1) if not {year % 100, year % 100 + 1} <= seen), 2045)


class Format(NamedTuple):
    """A format, and labels that show whether it pads numbers and capitalises names."""

    form: str
    examples: pd.Index

    def _dates(self, texts: pd.Index) -> pd.DatetimeIndex:
        form = self.form
        if "%b" in form.lower():
            texts = texts.str.replace(re.compile(_ORNAMENTS), "", regex=True)
        if "%q" in form:
            dates = _by_quarter(texts, form)
        elif "%n" in form:
            dates = pd.to_datetime(texts.str[:4], format="%Y", errors="coerce")
            dates = dates.where(np.asarray(self.write(dates) == texts))
        elif "%V" in form:
            dates = pd.to_datetime(texts + " 1", format=form + " %u", errors="coerce")
        elif "%z" in form:  # daily rows keep their own day, and others need UTC across a change of clocks
            dates = pd.to_datetime(texts.str.replace(_OFFSET, "", regex=True), format=form[:-2], errors="coerce")
            if len(dates) < 2 or not dates.dropna().normalize().is_unique:
                dates = pd.to_datetime(texts, format=form, errors="coerce", utc=True).tz_convert(self._zone())
        else:
            dates = pd.to_datetime(texts, format=form, errors="coerce", utc=form == ISO)
        return dates

    def read(self, texts: pd.Index) -> pd.Index:
        """Dates, or periods if the format names no day; NaT for text of another form."""
        form, dates = self.form, self._dates(texts)
        if "%y" in form:
            is_early = dates.year > _latest_year(self._dates(self.examples).year)
            dates = dates.where(~is_early, dates - pd.DateOffset(years=100))
        if "%d" in form or form == ISO:
            return dates
        return dates.to_period(
            "Q" if "%q" in form else "W" if "%V" in form else "M" if "%m" in form or "%b" in form.lower() else "Y"
        )

    def _offset(self) -> str:
        return "".join(re.findall(_OFFSET, "\n".join(self.examples), re.MULTILINE)[-1:])

    def _zone(self) -> dt.tzinfo | None:
        return dt.datetime.strptime(self._offset(), "%z").tzinfo

    def write(self, times: pd.Index) -> pd.Index:
        """The inverse of `read`."""
        if self.form == ISO:
            return times.map(pd.Timestamp.isoformat)
        if "%n" in self.form:
            return pd.Index([f"{year:.0f}{self.form[2]}{(year + 1) % 100:02.0f}" for year in times.year])
        form, numbers = self.form.replace("%z", self._offset()), re.findall("%[YGyqVmdHIMSf]", self.form)
        runs = [found for text in self.examples if len(found := re.findall(r"\d+", text)) == len(numbers)]
        for code, widths in zip(numbers, np.char.str_len(runs).T if runs else (), strict=False):
            form = form.replace(code, _MARK + code) if widths.min() == 1 else form
        dates = times.to_timestamp() if "%V" in form else times
        texts = dates.strftime(form).str.replace(_MARK + r"(0(?=\d))?", "", regex=True)
        return texts.str.upper() if self.examples[-1].isupper() else texts
