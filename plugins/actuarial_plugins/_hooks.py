"""The names under which the built-ins are registered."""

from collections.abc import Callable

import actuarial_plugins as builtin
from actuarial import hookimpl
from actuarial_plugins.readers.eiopa import Eiopa
from actuarial_plugins.readers.hmd import HumanMortalityDatabase
from actuarial_plugins.readers.ons import OfficeForNationalStatistics
from actuarial_plugins.readers.soa import SocietyOfActuaries
from actuarial_plugins.readers.ssa import SocialSecurityAdministration
from actuarial_plugins.readers.statistics_poland import StatisticsPoland
from actuarial_plugins.readers.world_bank import WorldBank

Register = Callable[[str, type], None]


@hookimpl
def register_models(register: Register) -> None:
    register("lee-carter", builtin.LeeCarter)
    register("apc", builtin.APC)
    register("cbd", builtin.CBD)
    register("renshaw-haberman", builtin.RenshawHaberman)
    register("m6", builtin.M6)
    register("m7", builtin.M7)
    register("m8", builtin.M8)
    register("plat", builtin.Plat)
    register("li-lee", builtin.LiLee)
    register("p-splines", builtin.PSplines)
    register("ensemble", builtin.Ensemble)
    register("converging-improvement", builtin.ConvergingImprovement)


@hookimpl
def register_products(register: Register) -> None:
    register("life-annuity", builtin.LifeAnnuity)
    register("whole-life", builtin.WholeLifeInsurance)
    register("term-insurance", builtin.TermInsurance)
    register("annuity-certain", builtin.AnnuityCertain)
    register("joint-life-annuity", builtin.JointLifeAnnuity)
    register("last-survivor-annuity", builtin.LastSurvivorAnnuity)
    register("reversionary-annuity", builtin.ReversionaryAnnuity)
    register("endowment", builtin.Endowment)
    register("pure-endowment", builtin.PureEndowment)
    register("increasing-insurance", builtin.IncreasingInsurance)
    register("decreasing-insurance", builtin.DecreasingInsurance)
    register("first-death-insurance", builtin.FirstDeathInsurance)
    register("second-death-insurance", builtin.SecondDeathInsurance)
    register("premiums", builtin.Premiums)
    register("expenses", builtin.Expenses)


@hookimpl
def register_portfolios(register: Register) -> None:
    register("cohort", builtin.CohortPortfolio)
    register("policies", builtin.PolicyPortfolio)


@hookimpl
def register_hedges(register: Register) -> None:
    register("reserve", builtin.ReserveHedge)
    register("refund", builtin.RefundHedge)
    register("classic", builtin.ClassicHedge)
    register("swap", builtin.MortalitySwap)
    register("q-forward", builtin.QForwardHedge)
    register("s-forward", builtin.SForwardHedge)
    register("longevity-swap", builtin.LongevitySwapHedge)
    register("longevity-bond", builtin.LongevityBondHedge)
    register("catastrophe-bond", builtin.CatastropheBondHedge)
    register("indemnity-swap", builtin.IndemnitySwap)
    register("buy-out", builtin.BuyOut)
    register("immunisation", builtin.ImmunisationHedge)
    register("rolled-q-forward", builtin.RolledQForwardHedge)
    register("quoted", builtin.QuotedHedge)
    register("optimal", builtin.OptimalHedge)


@hookimpl
def register_instruments(register: Register) -> None:
    register("q-forward", builtin.QForward)
    register("s-forward", builtin.SForward)
    register("longevity-swap", builtin.LongevitySwap)
    register("longevity-bond", builtin.LongevityBond)
    register("catastrophe-bond", builtin.CatastropheBond)
    register("fixed-payments", builtin.FixedPayments)


@hookimpl
def register_generators(register: Register) -> None:
    register("hull-white", builtin.HullWhite)


@hookimpl
def register_readers(register: Register) -> None:
    register("hmd", HumanMortalityDatabase)
    register("soa", SocietyOfActuaries)
    register("statistics-poland", StatisticsPoland)
    register("ons", OfficeForNationalStatistics)
    register("ssa", SocialSecurityAdministration)
    register("eiopa", Eiopa)
    register("world-bank", WorldBank)


@hookimpl
def register_utilities(register: Register) -> None:
    register("gruca", builtin.GrucaUtility)
    register("mean-variance", builtin.MeanVariance)


@hookimpl
def register_risk_measures(register: Register) -> None:
    register("exponential", builtin.ExponentialPremium)
    register("value-at-risk", builtin.ValueAtRisk)
    register("expected-shortfall", builtin.ExpectedShortfall)
