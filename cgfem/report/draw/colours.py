"""The colours of every picture."""

import numpy as np
from numpy.typing import NDArray

INK, MUTED, RULE = "#1c2733", "#5a6673", "#d9dee4"
BLUE, RED, GREEN, ORANGE = "#1f5fa8", "#c8321e", "#1d7a46", "#c46a00"
PURPLE = "#8a3fb0"
FILLS = "#e3e8ee", "#f1dfbd", "#cde5d2", "#ded3ec", "#f3d2cd", "#c8e2ee", "#e8e8bd"

Palette = NDArray[np.uint8]  # (colours, 3): red, green and blue


def palette(stops: str, count: int = 256) -> Palette:
    """`count` colours that run evenly through the stops, which are in hexadecimal."""
    channels = np.frombuffer(bytes.fromhex(stops), np.uint8).reshape(-1, 3).T
    places = np.arange(channels.shape[1])
    shares = np.linspace(0, places[-1], count)
    return np.rint([np.interp(shares, places, each) for each in channels]).T.astype(np.uint8)


# For each kind of field: Anton Mikhailov's Turbo, and Cynthia Brewer's RdBu, reversed, and YlOrRd.
COLOUR_MAPS = {
    "size": palette(
        "30123b 36215f 3b2f80 3f3e9c 424bb5 4559cb 4666dd 4773eb 4680f6 458cfd 4099ff 38a5fb "
        "2fb2f4 27bee9 1fc9dd 1ad4d0 18ddc2 1ae4b6 22ebaa 2ff19b 3ff68a 52fa7a 65fd69 79fe59 "
        "8bff4b 9cfe40 a9fb39 b7f735 c3f134 d0ea34 dbe236 e5d938 eecf3a f5c53a faba39 fdae35 "
        "fea130 fe932a fc8423 f9751d f46617 ef5811 e84b0c e14109 d83706 ce2d04 c32503 b71d02 "
        "a91601 9b0f01 8b0902 7a0403 "
    ),
    "signed": palette(
        "053061 2166ac 4393c3 92c5de d1e5f0 f7f7f7 fddbc7 f4a582 d6604d b2182b 67001f"
    ),
    "logarithmic": palette("ffffcc ffeda0 fed976 feb24c fd8d3c fc4e2a e31a1c bd0026 800026"),
}


# In the shade, Turbo's darkest colours would hide a solid's form.
LIT_COLOURS = COLOUR_MAPS | {"size": COLOUR_MAPS["size"][np.linspace(20, 250, 256).astype(int)]}
