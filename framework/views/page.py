"""One HTML file that needs nothing else: no script, no font and no picture from anywhere."""

from base64 import b64encode
from collections.abc import Iterable
from html import escape
from importlib.resources import files
from typing import Any

from ..base.markup import printable
from ..base.numerals import format_cells
from ..base.watch import report
from .comparison import Comparison
from .figures import drawing, studies
from .figures.canvas import rendered
from .findings import Findings
from .headlines import by_component, details, verdict
from .narration import passes
from .passages import Passage

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"

_SECTIONS = {
    "Structure": (
        "Two variables are adjacent where they share a constraint, a term or a weight. Eliminating a block makes a "
        "clique of its neighbours, and the edges that this adds are the fill.",
        (drawing.draw_interaction_graph, drawing.draw_elimination_game, drawing.draw_constraint_matrix),
    ),
    "Plan": (
        "Each bucket sends one message, a table over its separator, to its parent. The work grows exponentially with "
        "the largest bag, and only linearly with the number of bags.",
        (
            drawing.draw_elimination_tree,
            drawing.draw_tree_decomposition,
            drawing.draw_quotient_graph,
            drawing.draw_cells_by_bucket,
        ),
    ),
}


def explanation_page(explanation: Findings, title: str, buckets: int | None, rows: int | None) -> str:
    tables = _html(passes(explanation, buckets, rows))
    notes = (f'<p class="note">{escape(printable(note))}</p>' for note in explanation.notes)
    body = [_answer(explanation, buckets is None), *notes, _facts(explanation)]
    body += [_html(explanation._sections), _html(by_component(explanation, buckets is None))]
    for heading, (introduction, drawings) in _SECTIONS.items():
        body.append(f"<h2>{heading}</h2><p>{introduction}</p>")
        for draw in drawings:
            report("drawing")
            body.append(_image(draw(explanation)))
    return _page(title, [*body, tables])


def comparison_page(comparison: Comparison, title: str) -> str:
    return _page(title, [comparison._repr_html_(), _image(studies.draw_comparison(comparison))])


def _html(passages: Iterable[Passage]) -> str:
    return "".join(passage.html for passage in passages)


def _answer(explanation: Findings, whole: bool) -> str:
    if (answer := verdict(explanation)) is None:
        return ""
    return f'<section class="answer"><h2>{escape(printable(answer))}</h2>{_html(details(explanation, whole))}</section>'


def _facts(explanation: Findings) -> str:
    facts = {
        "task": explanation.task,
        "variables": f"{len(explanation._outline.labels):,}",
        "buckets": f"{len(explanation.buckets):,}",
        "width": str(explanation.width),
        "cells": format_cells(explanation.cells),
    }
    cards = (f"<div><dt>{name}</dt><dd>{escape(printable(text))}</dd></div>" for name, text in facts.items() if text)
    return f"<dl>{''.join(cards)}</dl>"


def _image(figure: Any) -> str:
    """As an image, an SVG can neither run anything nor clash with another one's names."""
    description = escape(". ".join(text.get_text() for text in figure.texts))
    source = f"data:image/svg+xml;base64,{b64encode(rendered(figure, 'svg')).decode()}"
    return f'<figure><img alt="{description}" src="{source}"></figure>'


def _page(title: str, body: Iterable[str]) -> str:
    title, style = escape(printable(title)), files(__package__).joinpath("page.css").read_text("utf-8")
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}"><title>{title}</title><style>{style}</style>'
    )
    content = "\n".join(body)
    return f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head>\n<body><h1>{title}</h1>\n{content}\n</body></html>\n'
