"""Where the subject is in the classic clips: model-labelled boxes, from looking at the frames."""

import numpy as np

from mvcodec.lab.motion import Mask

#: Left, top, right and bottom, as if the picture were `_LABELLED_SIZE`.
Box = tuple[int, int, int, int]
_LABELLED_SIZE = (352, 288)

#: By frame. A face runs from the top of the brow to the chin; stefan's box has the
#: whole player. The mode was tuned on the first four clips, and the others labelled afterwards.
BOXES: dict[str, dict[int, Box]] = {
    "akiyo": {
        0: (143, 85, 212, 172),
        30: (143, 85, 212, 176),
        60: (144, 92, 214, 188),
        120: (142, 92, 213, 188),
        149: (141, 86, 210, 178),
    },
    "carphone": {
        0: (131, 82, 222, 201),
        20: (129, 80, 222, 196),
        30: (123, 76, 216, 196),
        40: (103, 89, 196, 208),
        50: (108, 87, 201, 206),
        60: (112, 68, 205, 196),
        70: (108, 68, 199, 196),
        80: (88, 62, 185, 185),
        90: (78, 88, 178, 201),
        100: (85, 84, 181, 199),
        110: (88, 72, 185, 196),
        119: (108, 60, 196, 185),
    },
    "salesman": {
        0: (176, 65, 224, 135),
        30: (172, 52, 220, 118),
        60: (176, 54, 224, 122),
        90: (173, 58, 221, 132),
        120: (186, 58, 234, 122),
        149: (188, 54, 236, 122),
    },
    "foreman": {
        0: (123, 99, 243, 263),
        10: (151, 99, 269, 251),
        20: (132, 111, 243, 257),
        30: (117, 111, 224, 257),
        40: (111, 104, 216, 245),
        50: (127, 91, 234, 240),
        60: (126, 91, 234, 234),
        70: (131, 84, 243, 240),
        80: (120, 74, 231, 228),
        90: (112, 58, 222, 213),
        100: (138, 84, 245, 228),
        110: (131, 84, 240, 228),
        120: (131, 83, 245, 234),
        130: (148, 89, 255, 234),
        140: (124, 99, 228, 240),
        149: (96, 108, 213, 251),
    },
    "claire_qcif": {
        0: (141, 99, 207, 184),
        10: (139, 107, 205, 189),
        20: (144, 104, 211, 187),
        29: (144, 107, 205, 184),
    },
    "stefan": {
        0: (200, 73, 267, 244),
        5: (185, 73, 251, 243),
        10: (160, 77, 213, 240),
        15: (137, 83, 191, 240),
        20: (127, 79, 180, 239),
        25: (108, 80, 173, 239),
        30: (107, 80, 173, 239),
        35: (111, 81, 160, 240),
        40: (77, 91, 157, 245),
        45: (68, 88, 155, 247),
        50: (79, 83, 136, 245),
        55: (84, 84, 135, 243),
        60: (93, 89, 147, 244),
    },
}


def boxed(name: str, shape: tuple[int, ...]) -> list[Mask]:
    """A mask of pixels for each frame up to the last labelled. A box moves evenly between two."""
    frames, boxes = list(BOXES[name]), np.array(list(BOXES[name].values()))
    edges = (boxes * np.tile(np.divide(shape[::-1], _LABELLED_SIZE), 2)).T
    masks = np.zeros((frames[-1] + 1, *shape), bool)
    for index, mask in enumerate(masks):
        left, top, right, bottom = (round(np.interp(index, frames, edge)) for edge in edges)
        mask[top:bottom, left:right] = True
    return list(masks)
