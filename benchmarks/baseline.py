"""The least that could be done with a file: split it into dictionaries, and check nothing."""

import sys
from typing import Any


def split(path: str) -> list[dict[str, Any]]:
    sections: list[dict[str, Any]] = []
    stack: list[dict[str, Any]] = []
    with open(path, encoding="latin-1") as lines:  # noqa: PTH123 (pathlib would add to its time)
        for line in lines:
            line = line.strip()
            if line.startswith("</"):
                stack.pop()
            elif line.startswith("<"):
                section: dict[str, Any] = {}
                if stack:
                    stack[-1][line[1:-1]] = section
                else:
                    sections.append(section)
                stack.append(section)
            elif line:
                key, _, value = line.partition("=")
                stack[-1][key] = value
    return sections


if __name__ == "__main__":
    print(len(split(sys.argv[1])))
