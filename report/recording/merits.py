"""How each numeric column of a sweep is labelled, scaled and averaged."""

from dataclasses import dataclass

from ...core.schema.links import LINK_CLASSES
from .sweep_columns import FLAGS


@dataclass(frozen=True)
class Merit:
    """A column of results.csv, shown times `scale`."""

    column: str
    label: str
    scale: float = 1.0
    geometric: bool = False
    of_design: bool = False  # known before a run, and the same for every seed
    share: bool = False  # of the runs in which a flag is true

    @property
    def name(self) -> str:
        """The label without its unit."""
        return self.label.partition(" (")[0]

    @property
    def unit(self) -> str:
        return self.label.partition(" (")[2].removesuffix(")")


SETTLED = Merit("settled", "settled (%)", 100, share=True)
BOUNDED = Merit("bounded", "did not diverge (%)", 100, share=True)
ATTENUATION = Merit("J", "J")
SETTLING = Merit("settling_time", "settling time (s)")
ERROR = Merit("rms_error", "RMS error")
FINAL = Merit("final_norm", "‖U‖ at the end", geometric=True)
TRAFFIC = Merit("bytes", "traffic (kB)", 1e-3)
RHO = Merit("rho", "certified ρ", of_design=True)
MARGIN = Merit("delay_margin", "predicted margin (ms)", 1e3, of_design=True)
LIFETIME = Merit("radio_lifetime", "battery life (days)", 1 / 86400)
BY_CLASS = tuple(Merit(f"messages_{kind}", f"{kind} messages") for kind in LINK_CLASSES)
PEER_MESSAGES = BY_CLASS[LINK_CLASSES.index("peer")]

ON_THE_PAGE = (
    ATTENUATION,
    SETTLING,
    FINAL,
    Merit("peak_norm", "‖U‖ at most"),
    ERROR,
    Merit("disagreement", "disagreement"),
    Merit("estimate_error", "error at the end", geometric=True),
    Merit("control_effort", "control effort"),
    Merit("peak_input", "peak input"),
    TRAFFIC,
    *BY_CLASS,
    Merit("messages_lost", "messages lost"),
    LIFETIME,
    Merit("radio_delivery", "delivered by the radio (%)", 100),
    Merit("radio_airtime", "airtime (%)", 100),
    RHO,
    MARGIN,
)
_OTHERS = (
    SETTLED,
    BOUNDED,
    Merit("estimates_settled", "estimates converged (%)", 100, share=True),
    Merit("predicted_stable", "predicted stable (%)", 100, of_design=True, share=True),
    Merit("kappa_reached", "largest ‖f_s‖/‖x_s‖"),
    Merit("radio_frames", "radio frames"),
    Merit("time", "time run (s)"),
)
_KNOWN = {merit.column: merit for merit in (*ON_THE_PAGE, *_OTHERS)}


def merit_of(column: str) -> Merit:
    """For any numeric column, the user's own too."""
    if column in _KNOWN:
        return _KNOWN[column]
    name = column.replace("_", " ")
    return Merit(column, f"{name} (%)", 100, share=True) if column in FLAGS else Merit(column, name)
