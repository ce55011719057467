"""Messages, which name settings by their keys, in the words of a form."""

import re

from evenride.core.contract import registry
from evenride.core.contract.describing import describe_parameters
from evenride.core.contract.parameters import Parameters
from evenride.gui.controls.fields import choice_title

_NAMED = re.compile(r"(?<![\w'‘“/.-])(?:`(\w+)`|(\w+)=(\w*)|(\w+_\w+)\b(?!\.\w)|^(\w+)(?=: ))")


def in_form_words(message: str, model: type[Parameters]) -> str:
    infos = {info.key: info for info in describe_parameters(model)}

    def titled(named: re.Match[str]) -> str:
        if (info := infos.get(named[1] or named[2] or named[4] or named[5])) is None:
            return named[0]
        if named[2] is None:
            return f"“{info.title}”"
        return f"“{info.title}” = {choice_title(named[3], info) if named[3] in info.choices else named[3]}"

    return _NAMED.sub(titled, message)


def in_words_of(plugin: str, message: str) -> str:
    known = registry.installed().plugins.get(plugin)
    return in_form_words(message, known.parameters) if known else message
