from actuarial import testing
from actuarial_example import FuneralGrant, Retirees, SteppedAnnuity, TwoSlopes


def test_the_model():
    testing.check_model(TwoSlopes())


def test_the_product():
    testing.check_product(SteppedAnnuity())


def test_the_portfolio():
    testing.check_portfolio(Retirees(product=SteppedAnnuity()))


def test_the_hedge():
    testing.check_hedge(FuneralGrant())
