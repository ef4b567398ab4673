"""Checks the links of Markdown pages, or runs the code of one.

    manual.py links PAGE...
    manual.py run PAGE FOLDER

A page's fenced blocks are taken in order, by what follows the opening fence:

    python fit.py    is added to the end of that file, whatever the language
    sh               is run in the folder
    sh untested      is left out, as an installation or the test suite must be
    text             is output, and is left out

Any other block is an error, as is a file that nothing runs, so no code goes untested by mistake.
"""

import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

BLOCK = re.compile(r"^```(?P<info>[^\n]*)\n(?P<body>.*?)^```$", re.MULTILINE | re.DOTALL)
HEADING = re.compile(r"^#+ (.*)$", re.MULTILINE)
INLINE_CODE = re.compile(r"`[^`\n]*`")
LINK = re.compile(r"\]\(([^)\s]+)\)")
SECONDS_A_BLOCK = 300


def prose(page: Path) -> str:
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page: Path) -> set[str]:
    """Gives the anchors that GitHub makes of a page's headings."""
    headings = HEADING.findall(prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page: Path) -> Iterator[str]:
    for link in LINK.findall(INLINE_CODE.sub("", prose(page))):
        if "://" in link:
            continue
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists():
            yield f"{page}: {link} leads to no file"
        elif anchor and anchor not in anchors(target):
            yield f"{page}: {link} leads to no heading"


def unlisted(pages: list[Path]) -> Iterator[str]:
    """The first page is the table of contents, and must lead to all the others."""
    contents, *others = pages
    links = {link.partition("#")[0] for link in LINK.findall(prose(contents))}
    for page in others:
        if page.as_posix() not in links:
            yield f"{contents} does not list {page}"


def check_links(pages: list[Path]) -> None:
    faults = [fault for page in pages for fault in broken_links(page)]
    faults += unlisted(pages)
    if faults:
        sys.exit("\n".join(faults))


def run(page: Path, folder: Path) -> None:
    text = page.read_text(encoding="utf-8")
    unrun: set[Path] = set()
    for block in BLOCK.finditer(text):
        line = text.count("\n", 0, block.start()) + 1
        body = block["body"]
        info = block["info"].split()
        if info in (["text"], ["sh", "untested"]):
            continue
        if info == ["sh"]:
            shell = ["bash", "-e", "-o", "pipefail", "-c", body]
            if subprocess.run(shell, cwd=folder, timeout=SECONDS_A_BLOCK).returncode != 0:
                sys.exit(f"{page}:{line}: these commands failed:\n{body}")
            unrun = {file for file in unrun if file.name not in body}
        elif len(info) == 2:
            file = folder / info[1]
            append(file, body)
            unrun = {module for module in unrun if f"from {module.stem} import" not in body}
            unrun.add(file)
        else:
            sys.exit(f"{page}:{line}: name this block's file after its language, or call it text")
    if unrun:
        sys.exit(f"{page}: no command uses {', '.join(sorted(file.name for file in unrun))}")


def append(file: Path, code: str) -> None:
    """Adds code to a file, with the two blank lines that flake8 wants around a function."""
    file.parent.mkdir(exist_ok=True)
    earlier = file.read_text(encoding="utf-8") + "\n\n" if file.exists() else ""
    file.write_text(earlier + code, encoding="utf-8")


def main(arguments: list[str]) -> None:
    if len(arguments) > 1 and arguments[0] == "links":
        check_links([Path(page) for page in arguments[1:]])
    elif len(arguments) == 3 and arguments[0] == "run":
        run(Path(arguments[1]), Path(arguments[2]))
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(sys.argv[1:])
