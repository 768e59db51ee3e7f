"""The built-in plugins. They use only the public names of `actuarial`, like anyone else's."""

from actuarial_plugins.criteria import (
    ExpectedShortfall,
    ExponentialPremium,
    GrucaUtility,
    MeanVariance,
    ValueAtRisk,
)
from actuarial_plugins.generators.hull_white import HullWhite
from actuarial_plugins.hedges.buy_out import BuyOut
from actuarial_plugins.hedges.catastrophe_bond import CatastropheBondHedge
from actuarial_plugins.hedges.classic import ClassicHedge
from actuarial_plugins.hedges.immunisation import ImmunisationHedge
from actuarial_plugins.hedges.indemnity_swap import IndemnitySwap
from actuarial_plugins.hedges.longevity_bond import LongevityBondHedge
from actuarial_plugins.hedges.longevity_swap import LongevitySwapHedge
from actuarial_plugins.hedges.optimal import OptimalHedge
from actuarial_plugins.hedges.q_forward import QForwardHedge
from actuarial_plugins.hedges.quoted import QuotedHedge
from actuarial_plugins.hedges.refund import RefundHedge
from actuarial_plugins.hedges.reserve import ReserveHedge
from actuarial_plugins.hedges.rolled_q_forward import RolledQForwardHedge
from actuarial_plugins.hedges.s_forward import SForwardHedge
from actuarial_plugins.hedges.swap import MortalitySwap
from actuarial_plugins.instruments.catastrophe_bond import CatastropheBond
from actuarial_plugins.instruments.fixed_payments import FixedPayments
from actuarial_plugins.instruments.longevity_bond import LongevityBond
from actuarial_plugins.instruments.longevity_swap import LongevitySwap
from actuarial_plugins.instruments.q_forward import QForward
from actuarial_plugins.instruments.s_forward import SForward
from actuarial_plugins.models.apc import APC
from actuarial_plugins.models.cbd import CBD
from actuarial_plugins.models.converging import ConvergingImprovement
from actuarial_plugins.models.ensemble import Ensemble
from actuarial_plugins.models.laws import Gompertz, Kannisto, Makeham, Weibull
from actuarial_plugins.models.lee_carter import LeeCarter
from actuarial_plugins.models.li_lee import LiLee
from actuarial_plugins.models.m6 import M6
from actuarial_plugins.models.m7 import M7
from actuarial_plugins.models.m8 import M8
from actuarial_plugins.models.p_splines import PSplines
from actuarial_plugins.models.plat import Plat
from actuarial_plugins.models.renshaw_haberman import RenshawHaberman
from actuarial_plugins.portfolios.cohort import CohortPortfolio
from actuarial_plugins.portfolios.policies import PolicyPortfolio
from actuarial_plugins.products.annuity_certain import AnnuityCertain
from actuarial_plugins.products.decreasing_insurance import DecreasingInsurance
from actuarial_plugins.products.endowment import Endowment
from actuarial_plugins.products.expenses import Expenses
from actuarial_plugins.products.first_death_insurance import FirstDeathInsurance
from actuarial_plugins.products.increasing_insurance import IncreasingInsurance
from actuarial_plugins.products.joint_life_annuity import JointLifeAnnuity
from actuarial_plugins.products.last_survivor_annuity import LastSurvivorAnnuity
from actuarial_plugins.products.life_annuity import LifeAnnuity
from actuarial_plugins.products.premiums import Premiums
from actuarial_plugins.products.pure_endowment import PureEndowment
from actuarial_plugins.products.reversionary_annuity import ReversionaryAnnuity
from actuarial_plugins.products.second_death_insurance import SecondDeathInsurance
from actuarial_plugins.products.term_insurance import TermInsurance
from actuarial_plugins.products.whole_life import WholeLifeInsurance

__all__ = [
    "APC",
    "CBD",
    "M6",
    "M7",
    "M8",
    "AnnuityCertain",
    "BuyOut",
    "CatastropheBond",
    "CatastropheBondHedge",
    "ClassicHedge",
    "CohortPortfolio",
    "ConvergingImprovement",
    "DecreasingInsurance",
    "Endowment",
    "Ensemble",
    "ExpectedShortfall",
    "Expenses",
    "ExponentialPremium",
    "FirstDeathInsurance",
    "FixedPayments",
    "Gompertz",
    "GrucaUtility",
    "HullWhite",
    "ImmunisationHedge",
    "IncreasingInsurance",
    "IndemnitySwap",
    "JointLifeAnnuity",
    "Kannisto",
    "LastSurvivorAnnuity",
    "LeeCarter",
    "LiLee",
    "LifeAnnuity",
    "LongevityBond",
    "LongevityBondHedge",
    "LongevitySwap",
    "LongevitySwapHedge",
    "Makeham",
    "MeanVariance",
    "MortalitySwap",
    "OptimalHedge",
    "PSplines",
    "Plat",
    "PolicyPortfolio",
    "Premiums",
    "PureEndowment",
    "QForward",
    "QForwardHedge",
    "QuotedHedge",
    "RefundHedge",
    "RenshawHaberman",
    "ReserveHedge",
    "ReversionaryAnnuity",
    "RolledQForwardHedge",
    "SForward",
    "SForwardHedge",
    "SecondDeathInsurance",
    "TermInsurance",
    "ValueAtRisk",
    "Weibull",
    "WholeLifeInsurance",
]
