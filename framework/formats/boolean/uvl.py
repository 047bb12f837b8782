"""Feature models in the Universal Variability Language, at its Boolean level. A feature is 1 if it is selected."""

from pathlib import Path

from ...base import limits
from ...base.errors import FormatError
from ...base.markup import listing
from ...model.expressions import Node, apply, variable
from ...model.model import Model, internals
from ...model.statements import Constraint
from ..text.source import Source, open_source, quoted
from .uvl_syntax import Line, sections

_SECTIONS = ("namespace", "include", "imports", "features", "constraints")
_GROUPS = ("mandatory", "optional", "alternative", "or")
_TYPES = ("Boolean", "Integer", "Real", "String")


def read_uvl(source: Source) -> Model:
    file = _File(source, Model(), "", ())
    root = file.read()
    internals(file.model).add_linear([root], [1], 1, None, f"{file.model.labels[root]} is the root")
    return file.model


class _File:
    """One file of a model. Its features' labels begin with `prefix`, and `importers` are the files above it."""

    def __init__(self, source: Source, model: Model, prefix: str, importers: tuple[Source, ...]) -> None:
        self.source, self.model, self._prefix, self._importers = source, model, prefix, importers
        self._inner, self._imports = internals(model), dict[str, str]()
        self._attributes: list[Line] = []
        """The attributes are read last, since their constraints may name later features."""

    def read(self) -> int:
        """Add its features and constraints, and return its root."""
        found = self._sections()
        for line in found.get("imports", []):
            with self.source.blaming(line.number):
                path = line.reference()
                self._imports[line.reference() if line.accept("as") else path] = path
                line.expect("")
        if len(roots := found.get("features", [])) != 1:
            cause = "there must be one root feature, indented below the word 'features'"
            raise self.source.error(cause, roots[1].number if roots else None)
        waiting = [(roots[0], root := self._feature(roots[0]))]
        for line, parent in waiting:
            for group in line.children:
                members = [self._feature(each) for each in group.children]
                with self.source.blaming(group.number):
                    self._group(group, parent, members)
                waiting += zip(group.children, members, strict=True)
        for line in self._attributes:
            with self.source.blaming(line.number):
                self._read_attributes(line)
        for line in (lines := found.get("constraints", [])):
            lines += line.children  # indentation means nothing here
            with self.source.blaming(line.number):
                self._constraint(line)
                line.expect("")
        return root

    def _sections(self) -> dict[str, list[Line]]:
        found: dict[str, list[Line]] = {}
        for line in sections(self.source):
            word, *rest = line.tokens
            if word not in _SECTIONS or (rest and word != "namespace"):
                wanted = f"an indented line, or one of the words {listing(_SECTIONS)}"
                raise self.source.error(f"expected {wanted}, found {quoted(' '.join(line.tokens))}", line.number)
            if word in found:
                raise self.source.error(f"there is a second section {word!r}", line.number)
            found[word] = line.children
        return found

    def _feature(self, line: Line) -> int:
        with self.source.blaming(line.number):
            (*self._importers, self.source)[0].spend_items(len(line.tokens))
            if line.next in (*_GROUPS, "["):
                raise FormatError("expected a feature, found a group")
            if line.next in _TYPES and line.tokens[1:2] not in ([], ["{"]) and (kind := line.take()) != "Boolean":
                raise FormatError(f"a feature of the type {kind} is beyond UVL's Boolean level, which alone is read")
            name = line.reference()
            if line.next == "cardinality":
                raise FormatError("a feature's cardinality is beyond UVL's Boolean level, which alone is read")
            if line.accept("{"):
                self._attributes.append(line)
            else:
                line.expect("")
            if (alias := name.rpartition(".")[0]) not in self._imports:
                return self.model.declare([self._prefix + name], range(2))[0]
            if self.model.labels[root := self._imported(alias)] != self._prefix + name:
                raise FormatError(f"{quoted(name)} is not the root of the model that is imported")
            return root

    def _imported(self, alias: str) -> int:
        chain, names = (*self._importers, self.source), self._imports[alias].split(".")
        if any(Path(name).name != name or not name for name in names):
            raise FormatError("an import is written with dots between its folders, as in parts.engine")
        path = Path(self.source.name).parent.joinpath(*names[:-1], f"{names[-1]}.uvl")
        if len(chain) > limits.NETWORK_NESTING:
            raise FormatError(f"imports are nested more than {limits.NETWORK_NESTING} deep: a model may import itself")
        if not path.is_file():
            raise FormatError(f"it imports {path}, and there is no such file")
        try:
            return _File(open_source(path), self.model, f"{self._prefix}{alias}.", chain).read()
        except FormatError as error:  # its place follows that of the import
            raise FormatError(str(error)) from None

    def _group(self, line: Line, parent: int, members: list[int]) -> None:
        kind, least, most = self._group_kind(line, len(members))
        line.expect("")
        if not members:
            raise FormatError("the group has no features indented below it")
        labels, ones, add_row = self.model.labels, [1] * len(members), self._inner.add_linear
        for member in members:
            add_row([member, parent], [1, -1], None, 0, f"{labels[member]} needs {labels[parent]}")
            if kind == "mandatory":
                add_row([member, parent], [1, -1], 0, None, f"{labels[parent]} needs {labels[member]}")
        names = listing([str(labels[member]) for member in members])
        if least == 1:
            clause = apply("implies", variable(parent), apply("or", *map(variable, members)))
            self._inner.statements.constraints.append(Constraint(clause, f"{labels[parent]} needs one of {names}"))
        elif least:
            add_row([*members, parent], [*ones, -least], 0, None, f"{labels[parent]} needs {least} of {names}")
        if most < len(members):
            add_row(members, ones, None, most, f"at most {'one' if most == 1 else most} of {names}")

    @staticmethod
    def _group_kind(line: Line, size: int) -> tuple[str, int, int]:
        """Its keyword, and how many members a selected parent has at least and at most."""
        if line.next in _GROUPS:
            kind = line.take()
            return kind, int(kind in ("alternative", "or")), 1 if kind == "alternative" else size
        if not line.accept("["):
            raise line.unexpected(f"a group: {', '.join(_GROUPS)}, or a cardinality such as [1..2]")
        least = most = line.whole()
        if line.accept(".."):
            most = max(size, least) if line.accept("*") else line.whole()
        line.expect("]")
        if most < least:
            raise FormatError(f"the cardinality [{least}..{most}] ends before it begins")
        return "cardinality", least, most

    def _read_attributes(self, line: Line) -> None:
        """Only constraints change which configurations there are."""
        while not line.accept("}"):
            if line.accept("constraint"):
                self._constraint(line)
            elif line.accept("constraints"):
                line.expect("[")
                while not line.accept("]"):
                    self._constraint(line)
                    line.accept(",")
            else:
                line.reference()
                line.skip_value()
            if line.next != "}":
                line.expect(",")
        line.expect("")

    def _constraint(self, line: Line) -> None:
        self._inner.statements.constraints.append(Constraint(*line.constraint(self._named)))

    def _named(self, name: str) -> Node:
        if (index := self._inner.variables.find(self._prefix + name)) is None:
            raise FormatError(f"there is no feature {quoted(name)}")
        return variable(index)
