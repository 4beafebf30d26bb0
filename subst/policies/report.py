"""Results that print as a small table, in a terminal and in Jupyter."""

from html import escape


class Report:
    """Base of the result classes: subclasses list their `_rows`, the first being the title."""

    def _rows(self) -> list[tuple[str, str]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        (title, _), *rows = self._rows()
        width = max(len(label) for label, _ in rows)
        return "\n".join([title, *(f"  {label:<{width}}  {text}" for label, text in rows)])

    def _repr_html_(self) -> str:
        (title, _), *rows = self._rows()
        left = 'style="text-align: left"'
        body = "".join(
            f'<tr><th scope="row" {left}>{escape(label)}</th><td {left}>{escape(text)}</td></tr>'
            for label, text in rows
        )
        head = f'<thead><tr><th colspan="2" {left}>{escape(title)}</th></tr></thead>'
        return f'<table class="dataframe">{head}<tbody>{body}</tbody></table>'


def figure(value: float) -> str:
    """A number to six significant digits, never as -0."""
    return f"{value + 0.0:.6g}"
