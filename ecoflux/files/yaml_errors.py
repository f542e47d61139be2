"""What the YAML parser refuses, said with its line and the likely mend."""

import re

from ruamel.yaml.error import MarkedYAMLError

from ecoflux.errors import Finding, about_curly_quotes, shortened

_LONGEST_QUOTE = 100  # characters of the faulty line that are shown

_KEY = r"(?P<key>[^\W\d][\w.]*)"
_NO_SPACE = re.compile(rf"{_KEY} *:(?P<value>[^\s:].*)")  # mu:1 /day
_OTHER_MARK = re.compile(rf"{_KEY} *(?::=|=|<-|;|：) *(?P<value>.*)")  # mu = 1 /day
_NO_MARK = re.compile(rf"{_KEY}(?: +(?P<value>[-+.]?\d.*|[{{\[].*|[^\s:]+))?")  # mu 1 /day
_COMMENT = re.compile(r"(^|\s)#.*")


def mend_of_entry(entry: str, needs_mark: bool = False) -> str | None:
    """How to write `mu:1 /day` or `mu = 1 /day`. Unless it `needs_mark`, also `mu 1 /day`."""
    entry = _COMMENT.sub("", entry).strip()
    if found := _OTHER_MARK.fullmatch(entry):
        how = "with a colon"
    elif found := _NO_SPACE.fullmatch(entry):
        how = "with a space after the colon"
    elif not needs_mark and (found := _NO_MARK.fullmatch(entry)):
        how = "with a colon"
    else:
        return None
    mended = f"{found['key']}: {found['value'] or ''}".strip()
    return f'Write "{shortened(mended)}", {how}.'


def syntax_errors(error: Exception, text: str, file: str | None) -> list[Finding]:
    """The findings for an `error` that the parser raised on `text`."""
    if not isinstance(error, MarkedYAMLError) or error.problem_mark is None:
        position = getattr(error, "position", 0)
        reason = f"this is not valid YAML: {str(error).splitlines()[0]}."
        return [Finding("error", "syntax", reason, file, text.count("\n", 0, position) + 1)]
    context = error.context or ""
    problem = error.problem or ""
    index = error.problem_mark.line
    if error.context_mark and re.search("flow|quoted|simple key", context):
        index = error.context_mark.line  # what was left open is noticed only further down
    lines = text.split("\n")
    index = min(index, len(lines) - 1)
    if not re.search("flow|quoted", context) and (found := _bad_entries(lines, index, file)):
        return found
    line = lines[index]
    quote = shortened(line.strip(), _LONGEST_QUOTE)
    reason = f"this is not valid YAML: {problem}.\n{quote}\n{_mend(line, context, problem)}"
    return [Finding("error", "syntax", reason, file, index + 1)]


def entry_finding(line: str, mend: str, file: str | None, index: int) -> Finding:
    """For the line at `index`, counted from 0, that is not like `key: value`."""
    quote = shortened(_COMMENT.sub("", line).strip(), _LONGEST_QUOTE)
    return Finding(
        "error", "syntax", f'"{quote}" is not a key with a value. {mend}', file, index + 1
    )


def _bad_entries(lines: list[str], index: int, file: str | None) -> list[Finding]:
    """The lines that lack their `: `, at the parser's line or in a row just above it.

    To YAML such a line is text that runs on, so the parser stumbles only at the next colon.
    """
    if "\t" in lines[index].partition("#")[0]:
        return []
    findings = []
    for above in range(index, -1, -1):
        line = lines[above]
        if not _COMMENT.sub("", line).strip():
            continue
        if _indentation(line) > _indentation(lines[index]):
            break
        if mend := mend_of_entry(line):
            findings.append(entry_finding(line, mend, file, above))
        elif above < index:
            break
    return findings[::-1]


def _indentation(line: str) -> int:
    return len(line) - len(line.lstrip())


def _mend(line: str, context: str, problem: str) -> str:
    """`context` and `problem` are in the parser's words."""
    before_comment = line.partition("#")[0]
    if "\t" in before_comment:
        return "Indent with spaces, not tabs."
    if curly := about_curly_quotes(before_comment):
        return curly
    if "flow" in context or "quoted" in context:
        return "Close each bracket and quote opened here, and put text with : [ ] { } in quotes."
    if "simple key" in context:
        return 'Write "key: value", with a space after the colon.'
    if "mapping values" in problem:
        return "Check the indentation, and put text that holds a colon in quotes."
    return "Check the indentation, and put a value that starts with a symbol in quotes."
