"""Rate control: one number for each picture, which scales the quantisers of its plan.

Its feedback comes from pictures a fixed distance back, never from whichever happen to be
finished, so the stream does not depend on the number of threads.
"""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mvcodec.config.schema import Config
from mvcodec.engine.rate.fitting import Room
from mvcodec.engine.rate.forecast import BitModel, Forecast, measured
from mvcodec.native.layout import PictureType
from mvcodec.syntax.vbv import Vbv
from mvcodec.video import VideoInfo

#: The limits of the overall quantiser. Past 1 and 31, lambda alone goes on changing the rate.
_FINEST_QP, COARSEST_QP = 0.25, 200.0
#: The most that the scale moves from one picture to the next, but for the VBV's sake.
_MAX_STEP = 1.2
#: With fewer pictures than this left to make good an excess, it may rise further.
_LAST_PICTURES = 24
#: But no picture is starved for an excess under this share of the whole stream.
_HARMLESS_EXCESS = 0.003
#: A clip of this many seconds is to land on its rate, though one pass cannot see its end coming.
_SHORTEST_CLIP = 5
#: Beyond that, a debt is spread over this share of the time gone by.
_REPAYMENT_SHARE = 1 / 12
#: The share of the VBV that plans leave free, for the forecast's errors.
_VBV_MARGIN = 0.2
#: What an intra macroblock with nothing but its DC levels may take.
_LEAST_INTRA_BITS = 64
#: A flash upsets at most this many pictures after its first.
_FLASH = 3
#: In noise, a surplus or a debt is evened out over this many pictures.
_EVENING_OUT = 6

Loads = dict[PictureType, float]


def _total(pictures: Sequence[Forecast]) -> Loads:
    loads = dict.fromkeys(PictureType, 0.0)
    for picture in pictures:
        loads[picture.type] += picture.load
    return loads


@dataclass
class _Pending:
    picture: Forecast
    scale: float
    #: Pictures until the next I picture, where one is in sight.
    until_intra: int | None
    #: Whether it is one of a series that is noise, and not just a flash.
    in_noise: bool


class Balance(NamedTuple):
    """Where one shot leaves the next."""

    #: The bits spent beyond the rate.
    debt: float = 0.0
    #: The bits in the VBV; None at the start.
    fullness: float | None = None


class RateControl:
    """Meets `config.bitrate`, the VBV limit, or both.

    It adds what each picture took to `measurements`. A `balance` makes this one shot of several.
    """

    def __init__(
        self,
        config: Config,
        info: VideoInfo,
        first_pass: Sequence[Forecast] = (),
        measurements: list[Forecast] | None = None,
        balance: Balance | None = None,
    ) -> None:
        self._config = config
        self._info = info
        self._model = BitModel()
        self._vbv = None
        if config.vbv_maxrate and config.vbv_bufsize:
            self._vbv = Vbv(config.vbv_maxrate, config.vbv_bufsize, info.fps)
            if balance and balance.fullness is not None:
                self._vbv.fullness = balance.fullness
        self._measurements = measurements
        self._in_noise = False
        self._one_of_several = balance is not None
        self._pending: deque[_Pending] = deque()
        self._started, self._spent = 0, balance.debt if balance else 0.0
        self._fixed_to_come = sum(picture.fixed for picture in first_pass)
        self._first_pass = {picture.frame: picture for picture in first_pass}
        self._remaining = _total(first_pass)
        self._past_loads = _total(())
        self._past_counts: Counter[PictureType] = Counter()
        #: What the average rate calls for; the VBV may ask for more.
        self.scale = 1.0

    @property
    def balance(self) -> Balance:
        """Once every picture is recorded."""
        allowed = float(self._started * (self._config.bitrate or 0) / self._info.fps)
        return Balance(self._spent - allowed, self._vbv.fullness if self._vbv else None)

    def choose(self, window: Sequence[Forecast], *, ends: bool) -> float:
        """The scale for the first of the pictures in sight. `ends` if no others follow them."""
        window = [self._first_pass.get(picture.frame, picture) for picture in window]
        if self._config.bitrate:
            self.scale = self._scale_for_average(window, ends)
        scale = self._scale_for_buffer(self._vbv, window) if self._vbv else self.scale
        picture, *ahead = window
        intra = (n for n, later in enumerate(ahead, 1) if later.type == PictureType.I)
        next_shot = len(window) if ends and self._one_of_several else None
        series = self._in_noise or all(later.noise for later in ahead[:_FLASH])
        self._in_noise = picture.noise and series
        self._pending.append(_Pending(picture, scale, next(intra, next_shot), self._in_noise))
        self._fixed_to_come -= picture.fixed
        self._started += 1
        self._remaining[picture.type] -= picture.load
        self._past_loads[picture.type] += picture.load
        self._past_counts[picture.type] += 1
        return scale

    def lag(self, pictures_left: int | None) -> int:
        """How many pictures may be in flight: few while the model is new, and near the end."""
        return (
            min(self._started, pictures_left if pictures_left is not None else self._started) // 4
        )

    def room(self, trailer: int) -> Room | None:
        """For the oldest picture in flight, if there is a VBV.

        It leaves `trailer` bits, in case the stream ends here, and should leave enough for the
        next I picture, which cannot shrink to nothing.
        """
        if self._vbv is None:
            return None
        oldest, reserve, limit = self._pending[0], 0.0, self._vbv.fullness - trailer
        if oldest.until_intra:
            rows, columns = self._info.size.grid
            least_intra = min(_LEAST_INTRA_BITS * rows * columns, self._vbv.size)
            reserve = max(least_intra - oldest.until_intra * self._vbv.inflow, 0)
        bitrate = self._config.bitrate
        finest = (_FINEST_QP / self._config.qp if bitrate else 1) / oldest.scale
        headroom = (self._config.vbv_maxrate or 0) / bitrate if bitrate else 1
        aim = self._aim() if oldest.in_noise else 0
        return Room(limit - reserve, limit, aim, headroom, finest)

    def _aim(self) -> float:
        """The mean size of a picture, and a share of what the rate has left unspent so far."""
        assert self._vbv
        if not self._config.bitrate:
            return self._vbv.inflow
        usual = float(self._config.bitrate / self._info.fps)
        unspent = (self._started - len(self._pending)) * usual - self._spent
        return usual + min(max(unspent / _EVENING_OUT, -usual / 2), usual / 2)

    def record(self, bits: int, coarsened: float, periods: float) -> None:
        """Accounts for the oldest picture in flight, which had to be `coarsened` to fit."""
        done = self._pending.popleft()
        scale = min(done.scale * coarsened, COARSEST_QP / self._config.qp)
        self._model.learn(done.picture, scale, bits)
        self._spent += bits
        if self._vbv:
            self._vbv.remove(bits, periods)
        if self._measurements is not None:
            self._measurements.append(measured(done.picture, scale, bits))

    def _sizes(self, pictures: Sequence[Forecast], scale: float) -> list[float]:
        return [self._model.bits(each.type, each.load, scale) + each.fixed for each in pictures]

    def _sizes_in_flight(self) -> list[float]:
        return [self._sizes([each.picture], each.scale)[0] for each in self._pending]

    def _horizon(self, window: Sequence[Forecast], ends: bool) -> tuple[int, Loads]:
        """The number of pictures by whose end the rate is to be met, and their loads."""
        if self._first_pass:
            return len(self._first_pass) - self._started, self._remaining
        loads = _total(window)
        count = max(
            len(window),
            int(_SHORTEST_CLIP * self._info.fps) - self._started,
            int(_REPAYMENT_SHARE * self._started),
        )
        if ends or count == len(window):
            return len(window), loads
        # Pictures out of sight are taken to be like those seen, with I pictures as keyint has them.
        seen = self._past_counts + Counter(picture.type for picture in window)
        unseen = count - len(window)
        intra = unseen / self._config.keyint if self._config.keyint else 0
        predicted = (unseen - intra) / max(seen.total() - seen[PictureType.I], 1)
        for kind in seen:
            repeats = intra / seen[kind] if kind == PictureType.I else predicted
            loads[kind] += repeats * (self._past_loads[kind] + loads[kind])
        return count, loads

    def _scale_for_average(self, window: Sequence[Forecast], ends: bool) -> float:
        assert self._config.bitrate
        count, loads = self._horizon(window, ends)
        allowed = float((self._started + count) * self._config.bitrate / self._info.fps)
        budget = allowed - self._spent - self._fixed_to_come - sum(self._sizes_in_flight())
        low, high = _FINEST_QP / self._config.qp, COARSEST_QP / self._config.qp
        if not self._started:
            return self._model.scale_for(loads, budget, low, high)
        steps = max(low, self.scale / _MAX_STEP), min(high, self.scale * _MAX_STEP)
        scale = self._model.scale_for(loads, budget, *steps)
        # A first pass need not land on its rate, and a starved picture would measure nothing.
        if count >= _LAST_PICTURES or self._measurements is not None:
            return scale
        high = min(high, self.scale * _MAX_STEP ** (_LAST_PICTURES / count))
        return self._model.scale_for(loads, budget + _HARMLESS_EXCESS * allowed, scale, high)

    def _scale_for_buffer(self, vbv: Vbv, window: Sequence[Forecast]) -> float:
        """The least scale at which the buffer lasts, for as long as it takes to refill twice."""
        in_flight = self._sizes_in_flight()
        window = window[: int(2 * vbv.size / vbv.inflow) + 1]
        scale = self.scale
        while scale * self._config.qp < COARSEST_QP:
            left = vbv.lowest(in_flight + self._sizes(window, scale), len(in_flight))
            if left >= min(_VBV_MARGIN * vbv.size, vbv.lowest([*in_flight, 0], len(in_flight)) / 2):
                break
            scale *= 1.07
        return scale
