"""The strong-motion agencies' text formats. Each reader returns None for a file not its own."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fitting.backbone import Array
from fitting.errors import InputError

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


@dataclass(frozen=True, eq=False)
class Channel:
    """One component, in its file's unit."""

    form: str
    label: str
    dt: float
    unit: str
    values: Array
    vertical: bool = False


def _find(source: str, text: str, pattern: str, what: str) -> re.Match[str]:
    if not (found := re.search(pattern, text, re.I | re.M)):
        raise InputError(f"{source}: its header does not give {what}. Download it again.")
    return found


def _after(text: str, position: int) -> int:
    """Return where the line after `position` starts."""
    return text.find("\n", position) + 1 or len(text)


def _values(
    source: str, text: str, start: int, count: int | None, stop: int | None = None, width: int = 0
) -> Array:
    """Return the numbers from `start`, which may touch one another or fill fields of a `width`."""
    rows = text[start:stop].split("\n")
    if width:
        rows = [" ".join(row[k : k + width] for k in range(0, len(row), width)) for row in rows]
    rows = [re.sub(r"(?<=\d)-", " -", row) for row in rows]
    try:
        values = np.array(" ".join(rows).split(), dtype=float)
    except ValueError:
        lines = enumerate(rows, text.count("\n", 0, start) + 1)
        line, word = next(
            (n, w) for n, row in lines for w in row.split() if not re.fullmatch(_NUMBER, w)
        )
        raise InputError(
            f'{source}, line {line}: "{word[:40]}" is not a number. Correct it.'
        ) from None
    # A last line may be filled up with zeros.
    if count is not None and (not count <= values.size < count + 8 or values[count:].any()):
        raise InputError(
            f"{source}: its header says {count} points, and it has {values.size}. Download it "
            "again."
        )
    return values[:count]


def _peer(source: str, text: str) -> list[Channel] | None:
    pattern = rf"NPTS\s*=\s*(\d+)[\s,]*DT\s*=\s*({_NUMBER})|^\s*(\d+)\s+({_NUMBER})\s+NPTS"
    if not (size := re.search(pattern, text[:2000], re.I | re.M)):
        return None
    head = text[: size.start()]
    if re.search(r"VELOCITY|DISPLACEMENT", head, re.I):
        raise InputError(f"{source}: this is not an acceleration. Give the AT2 file.")
    values = _values(source, text, _after(text, size.end()), int(size[1] or size[3]))
    vertical = re.search(
        r", *(UP|DWN|DOWN|UD|U-D|V|VER|VRT|Z|[HB][NHL]Z)\b *(\(.*\))? *$", head, re.I | re.M
    )
    return [Channel("PEER", "", float(size[2] or size[4]), "g", values, bool(vertical))]


def _esm(source: str, text: str) -> list[Channel] | None:
    if "SAMPLING_INTERVAL_S:" not in (head := text[:8000]):
        return None
    dt = _find(source, head, rf"^SAMPLING_INTERVAL_S: *({_NUMBER})", "the time step")[1]
    count, unit = (
        _find(source, head, rf"^{key}: *({form})", key)[1]
        for key, form in (("NDATA", r"\d+"), ("UNITS", r"\S+"))
    )
    start = _find(source, head, rf"^ *{_NUMBER} *$", "way to data").start()
    vertical = re.search(r"^STREAM: *(\w\w[ZU]|U.?D?) *$", head, re.M)
    return [
        Channel(
            "ESM", "", float(dt), unit, _values(source, text, start, int(count)), bool(vertical)
        )
    ]


def _old_itaca(source: str, text: str) -> list[Channel] | None:
    if not (
        step := re.search(rf"^Time Increment \(s\) *: *({_NUMBER})", head := text[:3000], re.M)
    ):
        return None
    count = _find(source, head, r"^Number of Data *: *(\d+)", "the number of points")[1]
    last = _find(source, head, r"^Accel\w+ time series in (\S+)", "a unit of acceleration")
    values = _values(source, text, _after(text, last.end()), int(count))
    return [
        Channel(
            "ITACA",
            "",
            float(step[1]),
            last[1],
            values,
            bool(re.search(r"Orientation *: *(UP|V|Z)", head)),
        )
    ]


def _old_afad(source: str, text: str) -> list[Channel] | None:
    if not (
        step := re.search(rf"^SAMPLING INTERVAL \(sec\) *: *({_NUMBER})", head := text[:3000], re.M)
    ):
        return None
    count = int(_find(source, head, r"^NUMBER OF DATA *: *(\d+)", "the number of points")[1])
    unit = _find(source, head, r"PGA VALUES \((\S+)\)", "the unit")[1]
    last = _find(source, head, r"^ *(N-S) +(E-W) +(U-D) *$", "the components")
    columns = _values(source, text, _after(text, last.end()), 3 * count).reshape(-1, 3).T
    return [
        Channel("AFAD", k, float(step[1]), unit, v, k == "U-D")
        for k, v in zip(last.groups(), columns, strict=True)
    ]


def _knet(source: str, text: str) -> list[Channel] | None:
    if not (rate := re.search(r"^Sampling Freq\(Hz\) +([1-9]\d*)Hz", head := text[:3000], re.M)):
        return None
    scale = _find(source, head, r"^Scale Factor +(\d+)\((\w+)\)/([1-9]\d*)", "the scale factor")
    seconds = float(_find(source, head, rf"^Duration Time\(s\) +({_NUMBER})", "the duration")[1])
    start = _after(text, _find(source, head, r"^Memo\.", "its last line").end())
    counts = _values(source, text, start, round(seconds * int(rate[1])))
    values = (counts - counts.mean()) * int(scale[1]) / int(scale[3])
    vertical = re.search(r"^Dir\. +(U-D|3|6) *$", head, re.M)
    return [Channel("K-NET, less its mean", "", 1 / int(rate[1]), scale[2], values, bool(vertical))]


def _csmip(source: str, text: str) -> list[Channel] | None:
    pattern = (
        rf"^ *(\d+) points of accel data equally spaced at +({_NUMBER}) sec"
        r"[^\n]*?(?:units:|in) (\S+?)[.)]*(?: +\(\d+f(\d+)\.\d+\))? *$"
    )
    channels: list[Channel] = []
    for found in (
        re.finditer(pattern, text, re.I | re.M)
        if re.search("accelerogram", text[:200], re.I)
        else ()
    ):
        label = re.findall(r"^chan +\d+: *(.*?)(?: {3}.*| *)$", text[: found.start()], re.I | re.M)
        start = _after(text, found.end())
        stop = (
            start
            + _find(
                source, text[start:], r"^.*(points of veloc|/&)", "the end of a channel"
            ).start()
        )
        values = _values(source, text, start, int(found[1]), stop, int(found[4] or 10))
        name = " ".join(label[-1].lower().split()) if label else str(len(channels) + 1)
        channels.append(
            Channel("CSMIP V2", name, float(found[2]), found[3], values, name in ("up", "down"))
        )
    return channels or None


def _cosmos(source: str, text: str) -> list[Channel] | None:
    if "Real-header values follow" not in text[:6000]:
        return None
    channels = []
    for part in re.split(r"^End-of-data.*\n?", text, flags=re.M):
        if not (
            size := re.search(
                r"^ *(\d+) +accel\w* +pts.*units= *([^(,]+).*Format= *\(\d*\w(\d+)",
                part,
                re.I | re.M,
            )
        ):
            continue
        reals = _find(
            source,
            part,
            r"Real-header values follow on +(\d+) lines.*\(\d+\w(\d+)",
            "its real values",
        )
        start = _after(part, reals.end())
        rows = "\n".join(part[start:].split("\n", int(reals[1]))[:-1])
        # The 62nd real value is the time step of this series, in ms.
        dt = np.append(_values(source, rows, 0, None, width=int(reals[2])), np.zeros(62))[61] / 1000
        values = _values(source, part, _after(part, size.end()), int(size[1]), width=int(size[3]))
        label = re.search(r"Sta Chan[^:]*: *([^(\n]*)", part)
        name = " ".join(label[1].lower().split()) if label else ""
        vertical = name in ("up", "down") or bool(
            re.search(r"\b[HB][NHL]Z\b", part[: size.start()])
        )
        channels.append(Channel("COSMOS", name, float(dt), size[2], values, vertical))
    if not channels:
        raise InputError(
            f"{source}: it holds no corrected acceleration. Give the V2 acceleration file."
        )
    return channels


READERS: tuple[Callable[[str, str], list[Channel] | None], ...] = (
    _peer,
    _esm,
    _old_itaca,
    _old_afad,
    _knet,
    _csmip,
    _cosmos,
)
