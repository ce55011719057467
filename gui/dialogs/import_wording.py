"""The readers' messages, which name `--set` keys, in the words of the import dialog."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from evenride.core.contract.describing import ParameterInfo

_OPTION = re.compile(r"--set (\w+)=(\.\.\.|[^\s,;)]*[^\s,;).])?")
_SENTENCE_END = re.compile(r"(?<=\.) +(?=[A-Z])")
_PROMPTS = {
    "date_order": "Which comes first in this file?",
    "place": "Write the place to use.",
    "units": "Which units does the file use?",
    "duration_unit": "Which unit is it?",
    "crs": "Which coordinate system are they in?",
    "encoding": "Which encoding is it in?",
}


def without_folders(message: str, files: Sequence[str]) -> str:
    folders = {str(Path(file).parent) for file in files if Path(file).is_absolute()}
    for folder in sorted(folders, key=len, reverse=True):
        if Path(folder).name:
            message = message.replace(folder + os.sep, "")
    return message


def in_plain_words(message: str, settings: Mapping[str, ParameterInfo]) -> str:
    def name(option: re.Match[str]) -> str:
        title = settings[option[1]].title if option[1] in settings else option[1]
        is_example = option[2] in (None, "...", "N", "COLUMN")
        return f"the setting “{title}”" + ("" if is_example else f" at {option[2]}")

    return _OPTION.sub(name, message).replace("; export `set_aside` to see them", "")


def as_question(message: str, settings: Mapping[str, ParameterInfo]) -> tuple[str | None, str]:
    """The setting that answers a message, if one does, and what to say beside it."""
    keys = [option[1] for option in _OPTION.finditer(message) if option[1] in settings]
    if not keys:
        return None, in_plain_words(message, settings)
    sentences = _SENTENCE_END.split(message.partition(" Its columns are:")[0])
    facts = " ".join(sentence for sentence in sentences if "--set" not in sentence)
    if facts and settings[keys[0]].column:
        titles = " and ".join(f"“{settings[key].title}”" for key in dict.fromkeys(keys))
        return keys[0], f"{facts} Choose the column for {titles}."
    if facts and keys[0] in _PROMPTS:
        return keys[0], f"{facts} {_PROMPTS[keys[0]]}"
    return keys[0], in_plain_words(message, settings)
