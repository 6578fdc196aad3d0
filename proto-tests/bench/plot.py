"""The signers side by side, as SVG."""

from pathlib import Path

from .figures import Results

_PANELS = [("big", "first_signing_s", "Big zone: start to signed and served", "s"),
           ("big", "one_change_ms", "Big zone: one change", "ms"),
           ("big", "peak_memory_mib", "Big zone: peak memory", "MiB"),
           ("big", "restart_s", "Big zone: kill -9 to serving again", "s"),
           ("big", "axfr_out_s", "Big zone: AXFR out", "s"),
           ("small", "first_signing_s", "Small zones: start to all signed", "s")]
_NAMES = {"hsync": "hsync", "knot": "Knot", "knot-stored": "Knot, storing", "bind": "BIND"}
_WIDTH, _HEIGHT, _LONGEST_BAR = 400, 134, 220


def _panel(title: str, values: dict[str, float], unit: str) -> str:
    shapes = [f'<text y="14" font-weight="bold">{title}</text>']
    for row, (name, value) in enumerate(values.items()):
        top, length = 26 + 24 * row, _LONGEST_BAR * value / max(values.values())
        colour = "#1f6fb2" if name == "hsync" else "#a3abb3"
        shapes += [f'<text y="{top + 13}">{_NAMES[name]}</text>',
                   f'<rect x="94" y="{top}" width="{length:.1f}" height="18" fill="{colour}"/>',
                   f'<text x="{100 + length:.1f}" y="{top + 13}">{value:.{0 if value >= 100 else 1}f} {unit}</text>']
    return "\n".join(shapes)


def write_plot(results: Results, path: Path) -> None:
    panels = [_panel(title, {name: figures[measure] for name, figures in results[part].items()}, unit)
              for part, measure, title, unit in _PANELS if part in results]
    width, height = 2 * _WIDTH + 16, (len(panels) + 1) // 2 * _HEIGHT + 40
    placed = [f'<g transform="translate({16 + at % 2 * _WIDTH} {12 + at // 2 * _HEIGHT})">\n{panel}\n</g>'
              for at, panel in enumerate(panels)]
    path.write_text("\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif" '
        'font-size="13" fill="#222">', '<rect width="100%" height="100%" fill="#fff"/>', *placed,
        f'<text x="16" y="{height - 12}" fill="#555">Shorter is better. Each panel has its own scale.</text>',
        "</svg>", ""]))
