"""Section 4.1: sharing a shot's bits between its sprite and its frames."""

from collections.abc import Callable

from mvcodec.config.schema import Config
from mvcodec.engine.rate.control import COARSEST_QP, Balance
from mvcodec.modes.sprite.shot import SpriteShot, Take, Trial
from mvcodec.modes.sprite.transform import Form
from mvcodec.sprite.coder import CodedSprite
from mvcodec.sprite.headers import MAX_SHOWN

_FINEST_QP = 0.5
#: The initial quantiser is good once its bits are within this factor of the budget.
_NEAR_ENOUGH = 1.6
_ATTEMPTS = 4


def _qp_for(trial: Trial, budget: float, coarsest: float) -> float:
    return float(min(max(trial.qp * (trial.bits / budget) ** 0.9, _FINEST_QP), coarsest))


def initial_trial(shot: SpriteShot, qp: float, budget: float, coarsest: float) -> Trial:
    """Step 1: both objects at one constant quantiser, near the one that the budget allows."""
    trial = shot.try_at(min(qp, coarsest))
    for _ in range(_ATTEMPTS):
        better = _qp_for(trial, budget, coarsest)
        near = 1 / _NEAR_ENOUGH < better / trial.qp < _NEAR_ENOUGH and better < coarsest
        if near or better == trial.qp:
            break
        trial = shot.try_at(better)
    return trial


def sprite_for(shot: SpriteShot, form: Form, bits: float, qp: float) -> tuple[CodedSprite, float]:
    """Step 2: the constant quantiser at which the sprite takes `bits`, starting from `qp`."""
    sprite = shot.code_sprite(form, qp)
    for _ in range(_ATTEMPTS):
        if abs(sprite.bits / bits - 1) < 0.05:
            break
        qp = min(max(qp * sprite.bits / bits, _FINEST_QP), COARSEST_QP)
        sprite = shot.code_sprite(form, qp)
    return sprite, qp


def _largest_load(sprite: CodedSprite, run: int) -> int:
    """In bits: the first piece, or those of a run of frames, which come with its anchor."""
    first, *rest = (8 * len(piece.data) for piece in sprite.pieces)
    return max([first, *(sum(rest[start : start + run]) for start in range(len(rest)))])


def _within_vbv(
    shot: SpriteShot, form: Form, sprite: CodedSprite, qp: float, room: float, run: int
) -> CodedSprite:
    """Pieces cannot shrink later, so none may take more than half of what the buffer holds."""
    while 2 * _largest_load(sprite, run) > room and qp < COARSEST_QP:
        sprite = shot.code_sprite(form, qp := 1.3 * qp)
    return sprite


def code_shot(
    shot_with_step: Callable[[int], SpriteShot],
    config: Config,
    seconds: float,
    balance: Balance,
    likely_qp: float,
) -> Take:
    """Meets the config's quantiser or rate, and its VBV."""
    shot, room = shot_with_step(1), balance.fullness or config.vbv_bufsize or float("inf")
    run = config.bframes + 1
    if not config.bitrate:
        form = shot.choose_form(config.qp)
        sprite = _within_vbv(shot, form, shot.code_sprite(form, config.qp), config.qp, room, run)
        if not config.vbv_maxrate:
            return shot.code_frames(sprite)
        return shot.code_frames_at_rate(sprite, shot.try_at(config.qp), balance)

    budget = max(seconds * config.bitrate - balance.debt, seconds * config.bitrate / 2)
    # Past 31 only lambda rises. That leaves a foreground in tatters, but a prediction usable.
    coarsest = COARSEST_QP if config.options.predict else 31
    trial = initial_trial(shot, likely_qp, budget, coarsest)
    # Step 4: the frame rate falls only while the coarsest quantiser takes too many bits.
    while (
        trial.qp == coarsest
        and trial.bits > budget
        and len(shot.coded) > 1
        and shot.step < MAX_SHOWN
    ):
        shot = shot_with_step(min(shot.step + 1 + shot.step // 4, MAX_SHOWN))
        trial = initial_trial(shot, coarsest, budget, coarsest)
    qp = _qp_for(trial, budget, coarsest)
    form = shot.choose_form(qp)
    sprite, qp = sprite_for(shot, form, budget * trial.sprite_bits / trial.bits, qp)
    # Steps 3 and 5: the pieces go with the frames that are coded, and those get what is left.
    return shot.code_frames_at_rate(_within_vbv(shot, form, sprite, qp, room, run), trial, balance)
