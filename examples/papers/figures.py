"""What the scripts for the papers share. Each writes its figures into the current folder."""

import matplotlib.pyplot as plt

plt.switch_backend("agg")
plt.style.use("tableau-colorblind10")
plt.rcParams.update({"axes.spines.top": False, "axes.spines.right": False, "legend.frameon": False})


def panels(rows, columns, **options):
    size = (3.6 * columns + 0.6, 2.8 * rows + 0.3)
    figure, axes = plt.subplots(rows, columns, figsize=size, layout="constrained", **options)
    return figure, axes.ravel() if rows * columns > 1 else axes


def save(figure, name):
    figure.savefig(f"{name}.png", dpi=110)
    plt.close(figure)


def table(*rows):
    """Print the published numbers beside ours, as Markdown."""
    for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]):
        print("| " + " | ".join(row) + " |")
    print()
