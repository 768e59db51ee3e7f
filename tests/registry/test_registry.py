import pickle

import pytest

import actuarial as act
import actuarial_plugins as builtin
from support import install, product_plugin


def test_the_built_ins_arrive_through_the_entry_point():
    registry = act.Registry()
    assert registry.get("hedge", "q-forward") is builtin.QForwardHedge
    assert registry.get("instrument", "q-forward") is builtin.QForward
    assert {entry.package for entry in registry.entries()} == {"actuarial-longevity"}
    assert len({entry.kind for entry in registry.entries()}) == 9
    assert act.Registry(entry_points=False).entries() == []


def test_plugins_are_found_on_first_use(site):
    registry = act.Registry()
    install(site, "gift-shop", product_plugin("gift"))
    (entry,) = (each for each in registry.entries("product") if each.name == "gift")
    assert (entry.cls.__name__, entry.package, entry.version) == ("Gift", "gift-shop", "1.2")


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("import missing_dependency", "No module named 'missing_dependency'"),
        ("raise SystemExit(3)", "SystemExit"),
        ("x = 1", "no register_"),
        (product_plugin("half") + "    1 / 0", "ZeroDivisionError"),
        (product_plugin("half").replace("register_products", "register_product"), "unknown hook"),
        (product_plugin("half").replace("register_products", "register_hedges"), "HedgeStrategy"),
        (product_plugin("half").replace("def schedule", "def shedule"), "implement schedule"),
    ],
)
def test_a_broken_plugin_is_named_and_stops_no_other(site, source, reason):
    install(site, "broken-thing", source)
    install(site, "gift-shop", product_plugin("gift"))
    with pytest.warns(act.PluginWarning, match=f"broken-thing.*{reason}"):
        names = {entry.name for entry in act.Registry().entries()}
    assert {"gift", "lee-carter"} <= names
    assert "half" not in names


def test_a_name_claimed_twice_names_both(site):
    install(site, "rival", product_plugin("whole-life"))
    with pytest.raises(act.PluginError, match="'whole-life' is claimed by both") as caught:
        act.Registry().entries()
    assert "rival" in str(caught.value)
    assert "actuarial-longevity" in str(caught.value)


def test_a_registry_is_an_ordinary_object():
    class Plugin:
        @act.hookimpl
        def register_models(self, register):
            register("mine", builtin.CBD)

    registry = act.Registry([Plugin()], entry_points=False)
    registry.register("cover", builtin.TermInsurance)
    copy = pickle.loads(pickle.dumps(registry))
    assert [(each.kind, each.name) for each in copy.entries()] == [
        ("model", "mine"),
        ("product", "cover"),
    ]
    with pytest.raises(act.InputError, match="no product named 'cover'"):
        act.Registry().get("product", "cover")
    with pytest.raises(act.PluginError, match="subclass of one of"):
        registry.register("nonsense", int)


def test_a_misspelt_name_suggests_the_nearest():
    with pytest.raises(act.InputError, match="did you mean 'lee-carter'"):
        act.Registry().get("model", "LeeCarter")
