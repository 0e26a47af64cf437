"""Detail hides error, as SSIM has it: so busy macroblocks can be coarser, and flat ones finer."""

import numpy as np

from mvcodec.config.schema import Config
from mvcodec.engine.lookahead.importance import Grid
from mvcodec.engine.picture.plan import PicturePlan
from mvcodec.native.analysis import variances
from mvcodec.video import Plane

#: SSIM's C2, (0.03 x 255)^2. It divides a block's squared error by twice its variance plus this.
_C2 = 58.5
#: That divisor where the quantiser stays as it is. It is typical of camera footage.
_USUAL = 200.0


def masking(luma: Plane, power: float) -> Grid:
    """The factor for each macroblock's quantiser."""
    sensitivity = np.float32(_USUAL) / (2 * variances(luma) + np.float32(_C2))
    pairs = sensitivity[::2] + sensitivity[1::2]
    return ((pairs[:, ::2] + pairs[:, 1::2]) / 4) ** np.float32(-power)


def masked(plan: PicturePlan, config: Config) -> PicturePlan:
    if not (power := config.lookahead.masking):
        return plan
    return plan.coarsened(masking(plan.source.planes.y, power)).but(free_qp=True)
