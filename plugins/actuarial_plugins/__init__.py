"""The built-in plugins. They use only the public names of `actuarial`, like anyone else's."""

from actuarial_plugins.hedges.classic import ClassicHedge
from actuarial_plugins.hedges.q_forward import QForwardHedge
from actuarial_plugins.hedges.refund import RefundHedge
from actuarial_plugins.hedges.reserve import ReserveHedge
from actuarial_plugins.hedges.swap import MortalitySwap
from actuarial_plugins.instruments.q_forward import QForward
from actuarial_plugins.models.apc import APC
from actuarial_plugins.models.cbd import CBD
from actuarial_plugins.models.laws import Gompertz, Makeham, Weibull
from actuarial_plugins.models.lee_carter import LeeCarter
from actuarial_plugins.portfolios.cohort import CohortPortfolio
from actuarial_plugins.products.life_annuity import LifeAnnuity
from actuarial_plugins.products.term_insurance import TermInsurance
from actuarial_plugins.products.whole_life import WholeLifeInsurance

__all__ = [
    "APC",
    "CBD",
    "ClassicHedge",
    "CohortPortfolio",
    "Gompertz",
    "LeeCarter",
    "LifeAnnuity",
    "Makeham",
    "MortalitySwap",
    "QForward",
    "QForwardHedge",
    "RefundHedge",
    "ReserveHedge",
    "TermInsurance",
    "Weibull",
    "WholeLifeInsurance",
]
