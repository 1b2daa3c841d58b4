"""Draw the pictures of how-to/beams.md, and print the summary that it shows."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.patches import Arc, Polygon
from PIL import Image

import cgfem
from cgfem.report.draw.colours import BLUE, FILLS, INK, MUTED, RED
from cgfem.report.draw.sheet import new_sheet, png_of

PICTURES = Path(__file__).parent / "pictures"
CHANNEL = [[0, 0], [75, 0], [75, 12], [6, 12], [6, 188], [75, 188], [75, 200], [0, 200]]
ANGLE = [[0, 0], [110, 0], [110, 22], [22, 22], [22, 150], [0, 150]]


def save(sheet, name):
    image = Image.open(io.BytesIO(png_of(sheet, dpi=100))).convert("RGB")
    image.quantize(256, dither=Image.Dither.NONE).save(PICTURES / name, optimize=True)


def report():
    curves = {"channel": cgfem.polygon(CHANNEL, fillet=[0, 0, 0, 12, 12, 0, 0, 0])}
    model = cgfem.Model(curves, cgfem.Material(1, 0.3, "stress", strength=355), beam={})
    forces = {"shear_y": 4e4, "moment_x": 2.5e7, "torque": 4e5}
    found = cgfem.section_properties(replace(model, title="pfc200", units="mm"), forces=forces)
    print(found)
    sheet = new_sheet(9, 4)
    for place, field in enumerate(("axes", "warping", "von_mises"), 1):
        cgfem.plot(found, field, ax=sheet.add_subplot(1, 3, place))
    save(sheet, "beam_report.png")


def arrow(ax, start, step, colour, label, heads=1):
    """A moment's has two heads."""
    for share in (1, 1 - 8 / np.hypot(*step))[:heads]:
        style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "lw": 1.4}
        ax.annotate("", start + share * np.array(step), start, arrowprops=style)
    side = {"ha": "left", "va": "center"} if step[0] > step[1] else {"ha": "center", "va": "bottom"}
    ax.text(*(start + 1.04 * np.array(step)), label, color=colour, **side)


def signs():
    found, sheet = cgfem.section_properties(cgfem.polygon(CHANNEL)), new_sheet(10, 4.2)
    angle = cgfem.section_properties(cgfem.polygon(ANGLE))
    titles = "Normal force and bending", "Shear and torsion", "Principal axes"
    axes = sheet.subplots(1, 3)
    for ax, title, corners in zip(axes, titles, (CHANNEL, CHANNEL, ANGLE), strict=True):
        ax.add_patch(Polygon(corners, facecolor=FILLS[0], edgecolor=MUTED))
        ax.set(xlim=(-75, 150), ylim=(-30, 230), aspect="equal", title=title)
        ax.axis("off")
    bending, shear, principal = axes
    centroid, centre = np.array(found.centroid), np.array(found.shear_center.value)

    arrow(bending, centroid, (65, 0), BLUE, "moment_x", 2)
    arrow(bending, centroid, (0, 60), BLUE, "       moment_y", 2)
    bending.plot(*centroid, "o", ms=12, mfc="white", mec=BLUE)
    bending.plot(*centroid, ".", color=BLUE)
    bending.text(*(centroid + [0, -12]), "C: normal, towards you", color=BLUE, va="top")
    bending.text(37, 205, "moment_x stretches this side", color=INK, ha="center")
    bending.text(
        -6, 100, "moment_y stretches this side", color=INK, rotation=90, ha="right", va="center"
    )
    arrow(bending, np.array([-60, -20]), (35, 0), INK, "x")
    arrow(bending, np.array([-60, -20]), (0, 35), INK, "y")

    arrow(shear, centre, (75, 0), RED, "shear_x")
    arrow(shear, centre, (0, 60), RED, "shear_y")
    shear.plot(*centre, "o", color=RED)
    shear.text(*(centre + [-5, -5]), "S", color=RED, ha="right", va="top")
    shear.add_patch(Arc(centre, 48, 48, theta1=110, theta2=270, color=RED, lw=1.4))
    arrow(shear, centre + [0, -24], (8, 0), RED, "")
    shear.text(*(centre + [-4, -30]), "torque", color=RED, ha="center", va="top")

    centroid, turn = np.array(angle.centroid), np.exp(1j * np.radians(angle.angle))
    arrow(principal, centroid, (100, 0), INK, "x")
    arrow(principal, centroid, (100 * turn.real, 100 * turn.imag), BLUE, "1")
    arrow(principal, centroid, (-120 * turn.imag, 120 * turn.real), BLUE, "2")
    principal.add_patch(Arc(centroid, 110, 110, theta1=0, theta2=angle.angle, color=BLUE))
    principal.text(*(centroid + [58, 9]), "angle", color=BLUE)
    principal.plot(*centroid, "o", color=BLUE)
    principal.text(*(centroid + [0, -6]), "C", color=BLUE, ha="center", va="top")
    save(sheet, "beam_signs.png")


if __name__ == "__main__":
    report()
    signs()
