import subprocess

import pytest

from detour.solver.jit import parallel_compilation

TINY = """
from detour.solver.jit import kernel

@kernel
def {name}(number: int) -> int:
    return number + {step}
"""


@pytest.mark.slow
def test_a_helper_starts_only_for_an_empty_cache_and_a_second_core_and_then_ends(
    tmp_path, monkeypatch
):
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda *a, **k: started.append(popen(*a, **k)) or started[-1]
    )
    monkeypatch.setenv("DETOUR_CACHE_DIR", str(tmp_path))
    monkeypatch.syspath_prepend(tmp_path)
    modules = "tiny_first", "tiny_last"
    for step, name in enumerate(modules):
        (tmp_path / f"{name}.py").write_text(TINY.format(name=name, step=step))

    def compiled(num_cores):
        monkeypatch.setattr(parallel_compilation, "count_cores", lambda: num_cores)
        parallel_compilation.compile_in_parallel(*modules)
        return len(list(tmp_path.glob("kernels/tiny*[0-9a-f]"))), len(started)

    assert [compiled(1), compiled(2), compiled(2)] == [(0, 0), (2, 1), (2, 1)]
    assert started[0].returncode is not None
