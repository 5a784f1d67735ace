"""What a reader has to tell the user: how it understood a file, and which parts it did not use."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ..errors import listing


def named(kind: str, names: Iterable[str]) -> str:
    """Words such as "the columns 'a', 'b'"."""
    quoted = [repr(name[:60]) for name in dict.fromkeys(names)]
    return f"the {kind}{'s' * (len(quoted) > 1)} {listing(quoted, 50)}"


@dataclass
class Remarks:
    """Notes inform. Warnings say that the result may not be the one the user expects."""

    source: str = ""  # the name of the file, which starts each remark
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        self.notes.append(f"{self.source}: {text}" if self.source else text)

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.source}: {text}" if self.source else text)

    def ignore(self, kind: str, names: Iterable[str]) -> None:
        """Note that some columns, attributes or variables are not used, if there are any."""
        if unused := list(names):
            self.note(f"ignored {named(kind, unused)}.")

    def ignore_lines(self, lines: Iterable[tuple[int, str]]) -> None:
        """Note the titles and comments that are not used."""
        said = {n: words for n, text in sorted(lines) if (words := text.strip(' \t#%,;|"'))}
        if said:
            quoted = (f"line {number} ({words[:80]!r})" for number, words in said.items())
            self.note(f"ignored the titles and comments on {listing(quoted, 8)}.")

    def add(self, other: "Remarks") -> None:
        """Take over the remarks on another file, without repeating any."""
        self.notes = list(dict.fromkeys(self.notes + other.notes))
        self.warnings = list(dict.fromkeys(self.warnings + other.warnings))
