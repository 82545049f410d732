"""The password setting: one password, or the path of a JSON file with one for each name."""

import json
import os
from pathlib import Path

from app.files.text import check_size, decode, read_limited
from physics.advice import RefusalError

MAX_BYTES = 1_000_000
# The server drops these from whatever the login form sends, so they could never match.
_UNTYPABLE = "begins or ends with white space, such as a line break, or holds a control character"


def read_passwords(setting: str) -> str | dict[str, str]:
    """Refuse it if nobody, or not everybody, could log in. It never quotes a password."""
    if not _is_typable(setting):
        raise _refusal(_UNTYPABLE)
    if os.path.isfile(setting):
        try:
            return _accounts(Path(setting))
        except (OSError, RefusalError, RecursionError) as error:
            raise _refusal(f"names the file {setting}, which cannot be used: {error}") from None
    if setting.lower().endswith(".json") or (os.sep in setting and os.path.isdir(setting)):
        raise _refusal("looks like the path of a file of passwords, but there is no such file")
    return setting


def _accounts(path: Path) -> dict[str, str]:
    data = read_limited(path, MAX_BYTES)
    check_size(data, MAX_BYTES)
    try:
        accounts = json.loads(decode(data))
    except ValueError as error:
        raise _refusal(f"it is not valid JSON: {error}") from None
    if not isinstance(accounts, dict) or not accounts:
        raise _refusal('it must hold one or more entries, as in {"name": "password"}')
    for name, password in accounts.items():
        if not isinstance(password, str):
            raise _refusal(f"the password of {name!r} must be text in double quotes")
        if not (_is_typable(name) and _is_typable(password)):
            raise _refusal(f"the name {name!r} or its password is empty, {_UNTYPABLE}")
    return accounts


def _is_typable(text: str) -> bool:
    return bool(text) and text == text.strip() and min(text) >= " "


def _refusal(text: str) -> RefusalError:
    return RefusalError("password", ["password"], text)
