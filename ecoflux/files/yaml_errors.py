"""What the YAML parser refuses, said with its line and the likely mend."""

import re

from ruamel.yaml.error import MarkedYAMLError

from ecoflux.errors import Finding, shortened

_LONGEST_QUOTE = 100  # characters of the faulty line that are shown


def syntax_error(error: Exception, text: str, file: str | None) -> Finding:
    """The finding for an `error` that the parser raised on `text`."""
    if not isinstance(error, MarkedYAMLError) or error.problem_mark is None:
        position = getattr(error, "position", 0)
        reason = f"this is not valid YAML: {str(error).splitlines()[0]}."
        return Finding("error", "syntax", reason, file, text.count("\n", 0, position) + 1)
    context = error.context or ""
    problem = error.problem or ""
    index = error.problem_mark.line
    if error.context_mark and re.search("flow|quoted|simple key", context):
        index = error.context_mark.line  # what was left open is noticed only further down
    lines = text.split("\n")
    line = lines[min(index, len(lines) - 1)]
    quote = shortened(line.strip(), _LONGEST_QUOTE)
    reason = f"this is not valid YAML: {problem}.\n{quote}\n{_mend(line, context, problem)}"
    return Finding("error", "syntax", reason, file, index + 1)


def _mend(line: str, context: str, problem: str) -> str:
    """`context` and `problem` are in the parser's words."""
    before_comment = line.partition("#")[0]
    if "\t" in before_comment:
        return "Indent with spaces, not tabs."
    if "flow" in context or "quoted" in context:
        return "Close each bracket and quote opened here, and put text with : [ ] { } in quotes."
    if "simple key" in context:
        return 'Write "key: value", with a space after the colon.'
    if "mapping values" in problem:
        return "Check the indentation, and put text that holds a colon in quotes."
    return "Check the indentation, and put a value that starts with a symbol in quotes."
