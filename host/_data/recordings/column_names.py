"""What a column's name and unit say that it holds."""

import re

VOLTS = re.compile(r"[mun\u00b5\u03bc]?v(olts?)?|m(illi|icro)volts?", re.IGNORECASE)
# Units of what is not muscle signal.
OTHER_UNITS = re.compile(
    r"(?-i:[gGN]|mg|[u\u00b5\u03bc]T)|kg|[mc]m|[mc]?m/\(?s(\^?2|\u00b2|/s)?\)?|(deg(rees)?|\u00b0|rad)(/s(ec)?)?|dps"
    r"|n[ .]?mm?|newtons?|gauss|\u00b0c|k?pa|bpm|k?ohms?",
    re.IGNORECASE,
)
_UNIT = re.compile(r" ?(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^][]*)\])$")
# Tried in this order on a name's words, in lower case and without a unit in brackets.
_NAMED_ROLES = {
    role: re.compile(pattern)
    for role, pattern in {
        "time": r"(t|x s|zeit|temps|tiempo|tempo|tijd)( [mun]?s)?( \d+)?|(.* )?(date)?time(stamps?)?( .*)?"
        r"|[mun]?s|secs?|seconds?|millis|micros|date",
        "label": r"((class|gesture|movement) )?(labels?|class|gesture|movement|motion|(re)?stimulus)"
        r"( (id|idx|index|name|number))?",
        "rep": r"(rep|(re)?repetition|trial)( (id|idx|index|number))?",
        "count": r"((sample|frame|packet|row) )?(index|idx|id|no|nr|num|number|count|counter)"
        r"|samples?|(sub )?frame|packet|row|n?seq|(subject|participant|session|exercise)( id)?",
        "sensor": r"[agm] ?[xyz]|(dio|din|digital( (in|out|input|output|channel))?)( \d+)?"
        r"|(.* )?((acc(el(erometer|eration)?)?|gyro?(scope)?|magnetometer)[xyz]?|mag( \d+)? ?[xyz]"
        r"|imu|quat(ernion)?|orientation|roll|pitch|yaw|markers?|trigger|button|sync|ttl"
        r"|events?|status|battery|eeg|ecg|eog)( .*)?",
        "emg": r"(.* )?(s?emg|exg)( .*)?|(ch|chan|channel|electrode) \d+",
        # These are seldom EMG, but may be.
        "doubtful": r"(.* )?(force|torque|angle|goniometer|temperature|pressure|fsr|gsr|eda|ppg|rssi|switch)( .*)?"
        r"|q ?[wxyz]",
    }.items()
}


def named_role(name: str) -> str:
    """One of the roles above, or "" if the name does not say."""
    if re.match(r"x ?\[s\]", name, re.IGNORECASE):
        return "time"
    bare = re.sub(r"\(.*?\)|\[.*?\]", "", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)).lower()
    words = " ".join(re.findall(r"[^\W\d_]+|\d+", bare))
    role = next((role for role, pattern in _NAMED_ROLES.items() if pattern.fullmatch(words)), "")
    return "sensor" if role in ("", "emg", "doubtful") and OTHER_UNITS.fullmatch(unit_of(name)) else role


def unit_of(name: str) -> str:
    match = _UNIT.search(name)
    return (match[1] or match[2] or "").strip() if match else ""


def unitless(name: str) -> str:
    return _UNIT.sub("", name)


def channel_name(name: str) -> str:
    """The name without its volts, or "" if it is only the column's number."""
    name = unitless(name) if VOLTS.fullmatch(unit_of(name)) else name
    return "" if name.isdigit() else name
