"""The cache of kernels builds on private parts of Numba. If they change, kernels run without it."""

import importlib.util
import sys

import numba
import pytest
from numba.core import caching, dispatcher

SOURCE = "from fdheat.solver.linear.jit import kernel\n@kernel\ndef double(x): return 2 * x"


@pytest.fixture
def fresh_run(tmp_path, monkeypatch):
    """Imports the cache and a kernel anew. Returns the kernel's answer, and whether it came from the cache."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    (tmp_path / "doubling.py").write_text(SOURCE)
    spec = importlib.util.spec_from_file_location("doubling", tmp_path / "doubling.py")

    def run():
        monkeypatch.delitem(sys.modules, "fdheat.solver.linear.cache", raising=False)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "doubling", module)
        spec.loader.exec_module(module)
        return module.double(21), bool(module.double._cache_hits)

    return run


def without(owner, name):
    return lambda monkeypatch: monkeypatch.delattr(owner, name)


def renamed(owner, name):
    def rename(monkeypatch):
        original = owner.__init__

        def initialise(self, *arguments, **options):
            original(self, *arguments, **options)
            vars(self)["renamed"] = vars(self).pop(name)

        monkeypatch.setattr(owner, "__init__", initialise)

    return rename


CHANGES = {
    "FunctionCache": without(caching, "FunctionCache"),
    "serialize": lambda monkeypatch: monkeypatch.setitem(sys.modules, "numba.core.serialize", None),
    "cache_path": without(caching.Cache, "cache_path"),
    "filename_base": without(caching.CacheImpl, "filename_base"),
    "load_overload and save_overload": without(caching.Cache, "_guard_against_spurious_io_errors"),
    "_impl": renamed(caching.Cache, "_impl"),
    "_cache_file": renamed(caching.Cache, "_cache_file"),
    "the key": lambda monkeypatch: monkeypatch.setattr(caching.Cache, "_index_key", lambda *_: (1, 2, 3, 4)),
}
pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_in_numba_costs_only_the_cache(change, fresh_run, monkeypatch):
    assert [fresh_run(), fresh_run()] == [(42, False), (42, True)]
    CHANGES[change](monkeypatch)
    assert fresh_run() == (42, False)


def test_a_dispatcher_with_no_cache_attribute_is_left_alone(monkeypatch):
    from fdheat.solver.linear.jit import kernel

    renamed(dispatcher.Dispatcher, "_cache")(monkeypatch)
    assert not hasattr(kernel(lambda: 1), "_cache")
